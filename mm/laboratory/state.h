/* What the laboratory keeps in each address space. The core never looks inside. */
#pragma once

#include "lib/util.h"

struct working_set {
    uint32_t pages; /* as of the last scan */
    uint32_t scans;
    uint64_t run_since_scan; /* in nanoseconds */
};

struct load_state {
    bool suspended;
    bool swapped_out;     /* it has noticed, and its pages have gone */
    uint32_t since;       /* the tick at which it was last suspended or resumed */
    uint32_t last_active; /* the tick at which it last ran or faulted */
};

struct laboratory_state {
    struct domain *domain; /* NULL if all its pages are under the system's policy */
    struct working_set working_set;
    struct load_state load;
};
