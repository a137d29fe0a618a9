/* What a fault must hold on to while it sleeps, and the wait for a read. */
#include "mm/cases.h"
#include "mm/fast/seam.h"

void keep_pinned(struct fault *fault, struct frame *frame)
{
    if (fault->pinned)
        page_unpin(fault->pinned);
    fault->pinned = frame;
}

int read_in(struct fault *fault, struct cache *cache, uint32_t index)
{
    struct frame *frame = cache_find(cache, index);
    unsigned advice = fault->region->flags;
    bool missed = !frame;

    if (missed) {
        int from_disk = cache_start_read(cache, index, &frame);
        if (from_disk < 0)
            return from_disk == -ENOSPC ? -EIO : from_disk;
        fault->major |= from_disk;
    } else {
        page_pin(frame);
    }
    keep_pinned(fault, frame);
    if (frame->state == FRAME_READING)
        fast_before_waiting(fault, cache, index, missed, advice);
    int error = cache_wait_read(frame);
    return error ? error : -EAGAIN;
}

bool hold_file(struct fault *fault)
{
    if (!fault->held) {
        fault->held = fault->region->cache;
        fault->held->operations->hold(fault->held);
    }
    return fault->held == fault->region->cache;
}

void let_go(struct fault *fault)
{
    keep_pinned(fault, NULL);
    if (fault->held) {
        vm_unlock();
        fault->held->operations->release(fault->held);
        vm_lock();
        fault->held = NULL;
    }
}
