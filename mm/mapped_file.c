/* Faults on a mapped file, or on shared memory. The page is that of the cache. */
#include "mm/cache_file.h"
#include "mm/cases.h"

/* Lab mmap, task 2. */
int serve_file(struct fault *fault)
{
    struct cache *cache = fault->region->cache;
    uint32_t index = region_page_at(fault->region, fault->address);

    if (!cache_has_page(cache, index))
        return -EIO;
    struct frame *frame = cache_find(cache, index);
    if (!frame || frame->state == FRAME_READING)
        return hold_file(fault) ? read_in(fault, cache, index) : -ESTALE;

    page_claim(frame);
    if (fault->write && !(fault->region->flags & REGION_SHARED))
        return map_copy_of(fault, frame);
    return map_page(fault, frame);
}

/* Disk blocks are allocated now, while there is still somebody to tell if the disk is full. */
/* Lab mmap, task 3. */
int serve_shared_write(struct fault *fault)
{
    struct frame *frame = pte_frame(*fault->entry);

    if (grant(fault) == 0)
        return 0;
    if (!hold_file(fault))
        return -ESTALE;
    page_pin(frame);
    keep_pinned(fault, frame);
    int error = cache_back_page(frame, 0);
    return !error ? -EAGAIN : error == -ENOMEM ? error : -EIO;
}
