/* Bringing a page of a cache into a frame. */
#include "mm/pages/page.h"
#include "mm/pages/page_io.h"
#include "mm/pages/shmem.h"

int cache_locate(struct frame *frame, uint64_t write_end, uint32_t *blocks)
{
    struct cache *cache = frame->cache;

    for (unsigned i = 0; i < BLOCKS_PER_PAGE; i++)
        blocks[i] = NO_BLOCK;
    vm_unlock_briefly();
    int result = cache->operations->locate(cache, frame->index, write_end, blocks);
    vm_lock();
    vm_race_point();
    return result;
}

int cache_start_read(struct cache *cache, uint32_t index, struct frame **result)
{
    int error = cache->kind == PAGE_SHARED ? shmem_add_page(cache, index) : 0;
    struct frame *frame = error ? NULL : frame_alloc();

    if (!frame)
        return error ? error : -ENEEDFRAMES;
    page_init(frame);
    frame_set_state(frame, FRAME_READING);
    cache_insert(cache, index, frame); /* now others who want the page will wait for this frame */
    page_pin(frame);
    *result = frame;

    if (cache->kind == PAGE_FILE)
        error = cache_locate(frame, 0, frame->blocks);
    else if (cache->kind == PAGE_ANONYMOUS)
        frame->blocks[0] = index;
    else if (*shmem_slot(cache, index))
        frame->blocks[0] = *shmem_slot(cache, index);

    return page_io_read(frame, error);
}

int cache_wait_read(struct frame *frame)
{
    if (frame->state == FRAME_READING)
        page_io_wait(frame);
    return frame->flags & FRAME_READ_FAILED ? -EIO : 0;
}
