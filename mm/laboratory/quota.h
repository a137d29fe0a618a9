/* Frame allocation: how many frames each process may have under local replacement. */
#pragma once

#include "kernel/sys/paging_abi.h"
#include "mm/laboratory/domain.h"

/* Sets every quota afresh, for allocation=equal or proportional. */
void quotas_share_out(void);
/* Called after each working-set scan of a process. */
void quota_review(struct address_space *space);
