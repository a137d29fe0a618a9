#include "mm/pages/page.h"
#include "mm/fast/seam.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/pool.h"
#include "mm/pages/replacement.h"
#include "mm/pages/rmap.h"
#include "mm/pages/swap.h"

void page_activate(struct frame *frame)
{
    frame_set_state(frame, FRAME_ACTIVE);
    frame->flags |= FRAME_USED;
    replacement_admit(&system_replacer, frame);
}

void page_read_done(struct frame *frame, int error)
{
    if (error) {
        frame->flags |= FRAME_READ_FAILED;
        page_discard(frame);
    } else if (frame->pins) {
        page_activate(frame);
    } else { /* nobody waits for it: it was read ahead */
        pool_add(frame);
        page_free_if_unwanted(frame); /* its owner may have left meanwhile */
    }
}

void page_claim(struct frame *frame)
{
    bool was_guessed = fast_page_wanted(frame);

    if (frame->state == FRAME_POOLED) {
        vm_counters.pool_rescues += !was_guessed;
        list_remove(&frame->link);
        page_activate(frame);
        watermarks_check();
    }
}

void page_unlock(struct frame *frame)
{
    if (frame->state == FRAME_LOCKED)
        page_activate(frame);
}

void page_pin(struct frame *frame)
{
    if (frame->state != FRAME_READING)
        page_claim(frame);
    frame->pins++;
}

void page_unpin(struct frame *frame)
{
    ASSERT(frame->pins > 0);
    if (--frame->pins > 0)
        return;
    if (frame->state == FRAME_DETACHED)
        frame_free(frame);
    else
        page_free_if_unwanted(frame);
}

void page_discard(struct frame *frame)
{
    while (frame->mappers)
        rmap_remove(frame->mappers);
    if (frame->replacer)
        replacement_remove(frame);
    if (frame->state == FRAME_POOLED)
        list_remove(&frame->link);
    if (frame->cache)
        cache_remove(frame);
    frame_set_state(frame, FRAME_DETACHED);
    if (!frame->pins)
        frame_free(frame);
}

void page_free_if_unwanted(struct frame *frame)
{
    if (page_kind(frame) == PAGE_ANONYMOUS && !frame->mappers && !frame->pins &&
        !page_in_transit(frame) && !wanted_through_slot(frame))
        page_discard(frame);
}
