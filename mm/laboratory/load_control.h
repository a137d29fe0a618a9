/*
 * Load control, the upper half of a two-level scheduler. When the working sets of the running
 * processes (the balance set) exceed memory, all of them thrash. So some are swapped out whole,
 * and they take turns.
 */
#pragma once

#include "lib/util.h"

struct address_space;

struct load_state {
    bool suspended;
    bool swapped_out;     /* it has noticed, and its pages have gone */
    uint32_t since;       /* the tick at which it was last suspended or resumed */
    uint32_t last_active; /* the tick at which it last ran or faulted */
};

/* These take vm_lock. */
/* The first CPU's timer calls this. */
void load_control_tick(void);
/* A thread of a suspended space calls this on its way to user mode, holding no lock, and sleeps. */
void load_control_wait(struct address_space *space);
