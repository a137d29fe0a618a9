/* Frame allocation: how many frames each process may have under local replacement. */
#pragma once

#include "mm/laboratory/domain.h"

/* One instruction can need six pages at once: two each for itself, its source and its target. */
#define QUOTA_MINIMUM 8

/* Sets every quota afresh, for allocation=equal or proportional. */
void quotas_share_out(void);
/* Called after each working-set scan of a process. */
void quota_review(struct address_space *space);
