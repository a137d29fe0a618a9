/*
 * Who may write a page. A private page that others share is mapped read-only, whatever its region
 * allows, so that the first write faults and gets a copy.
 */
#pragma once

#include "mm/spaces/space.h"

/* Whether the one entry that maps this page may write to it without anyone else seeing. */
bool page_is_exclusive(const struct frame *frame);
/* The rights that the resident `entry`, which lies in `region`, can safely be given. */
pte_t entry_rights(const struct region *region, const pte_t *entry);
/* Makes the empty entry `to` another reference to what `from` refers to, with no rights yet. */
void entry_share(pte_t *to, const pte_t *from);
