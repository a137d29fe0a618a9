#include "mm/spaces/sharing.h"
#include "mm/pages/rmap.h"
#include "mm/pages/swap.h"

/* Lab cow, task 1. */
bool page_is_exclusive(const struct frame *frame)
{
    return page_kind(frame) == PAGE_ANONYMOUS && !next_mapper(frame->mappers) &&
           !wanted_through_slot(frame);
}

/* Lab cow, task 1. */
pte_t entry_rights(const struct region *region, const pte_t *entry)
{
    const struct frame *frame = pte_frame(*entry);

    if (!region_allows(region, true))
        return region_allows(region, false) ? PTE_PRESENT : 0;
    bool safe = region->flags & REGION_SHARED
                    ? page_kind(frame) == PAGE_SHARED || frame->flags & FRAME_BACKED
                    : page_is_exclusive(frame);
    return PTE_PRESENT | (safe ? PTE_WRITABLE : 0);
}

/* Lab cow, task 2. */
void entry_share(pte_t *to, const pte_t *from)
{
    if (*from & PTE_RESIDENT)
        rmap_add(to, pte_frame(*from));
    else if (*from & PTE_SWAPPED)
        entry_set_swapped(to, pte_slot(*from));
}
