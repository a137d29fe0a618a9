#include "mm/pages/page.h"
#include "mm/fast/readahead.h"
#include "mm/laboratory/domain.h"
#include "mm/pages/cache.h"
#include "mm/pages/rmap.h"
#include "mm/pages/swap.h"
#include "mm/reclaim/pageout.h"

struct list pool = LIST_INIT(pool);

void page_activate(struct frame *frame)
{
    frame_set_state(frame, FRAME_ACTIVE);
    frame->flags |= FRAME_USED;
    domain_admit(&system_domain, frame);
}

void page_claim(struct frame *frame)
{
    if (frame->state == FRAME_POOLED) {
        vm_counters.pool_rescues += !(frame->flags & FRAME_READ_AHEAD);
        list_remove(&frame->link);
        page_activate(frame);
        pageout_consider();
    }
    if (frame->flags & FRAME_READ_AHEAD) {
        frame->flags &= ~FRAME_READ_AHEAD;
        readahead_note_hit();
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

/* The swap cache holds one reference to a slot. Any other is an entry's. */
static bool wanted_through_slot(const struct frame *frame)
{
    return frame->cache && swap_slot_references(frame->index) > 1;
}

/* Lab cow, task 1. */
bool page_is_exclusive(const struct frame *frame)
{
    return page_kind(frame) == PAGE_ANONYMOUS && !next_mapper(frame->mappers) &&
           !wanted_through_slot(frame);
}

void page_discard(struct frame *frame)
{
    while (frame->mappers)
        rmap_remove(frame->mappers);
    if (frame->domain)
        domain_remove(frame);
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

struct frame_use frames_by_use(void)
{
    struct frame_use use = {0};

    for_each_frame(frame) {
        if (!frame_holds_page(frame))
            continue;
        enum page_kind kind = page_kind(frame);
        use.of_kind[kind]++;
        use.mapped[kind] += frame->mappers != NULL;
        use.swap_cached += frame->cache == &swap_cache;
        use.dirty_file += kind == PAGE_FILE && page_is_dirty(frame);
        use.reclaimable +=
            frame->state == FRAME_POOLED || (kind == PAGE_FILE && frame->state != FRAME_LOCKED);
    }
    return use;
}

/* Lab swap, task 3. */
void pool_add(struct frame *frame)
{
    frame_set_state(frame, FRAME_POOLED);
    list_push_back(&pool, &frame->link);
    pageout_frames_arrived();
}

/* Lab swap, task 3. */
struct frame *pool_take_oldest(void)
{
    if (list_empty(&pool))
        return NULL;
    struct frame *frame = list_first(&pool, struct frame, link);
    list_remove(&frame->link);
    cache_remove(frame);
    frame_set_state(frame, FRAME_TAKEN);
    vm_counters.pool_reuses++;
    return frame;
}
