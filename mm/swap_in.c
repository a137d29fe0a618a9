/* A page comes back from swap in two steps: into the swap cache, and from there to its entry. */
#include "mm/cases.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/swap.h"

/* This only reads. The next attempt finds the page in the swap cache, and maps it. */
/* Lab swap, task 5. */
int serve_swap_in(struct fault *fault)
{
    return read_in(fault, &swap_cache, pte_slot(*fault->entry));
}

/* The page is in the swap cache: pooled, just read, or in use by another who shares it. */
/* Lab swap, task 5. */
int serve_pool_reclaim(struct fault *fault)
{
    struct frame *frame = cache_find(&swap_cache, pte_slot(*fault->entry));

    page_pin(frame);
    entry_clear(fault->entry);
    int result = map_page(fault, frame);
    /* The copy on disk is about to be out of date, or its slot is needed more elsewhere. */
    if ((fault->write || swap_area.free < watermarks.high) && page_is_exclusive(frame) &&
        !page_in_transit(frame))
        swap_drop_slot(frame);
    page_unpin(frame);
    return result;
}
