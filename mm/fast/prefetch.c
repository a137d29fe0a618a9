#include "mm/fast/prefetch.h"
#include "kernel/ground/options.h"
#include "lib/bitmap.h"
#include "mm/fast/readahead.h"
#include "mm/frames/heap.h"

#define PAGES_RECORDED 1024

void prefetch_note_use(const struct frame *frame)
{
    if (frame->cache->last_run && frame->index < PAGES_RECORDED)
        bitmap_assign(frame->cache->last_run, frame->index, true);
}

void prefetch_program(struct cache *cache)
{
    if (!options.prefetch || cache->kind != PAGE_FILE)
        return;
    vm_lock();
    if (!cache->last_run)
        cache->last_run = heap_alloc_optional(PAGES_RECORDED / 8);
    for (uint32_t index = 0;
         cache->last_run && cache_has_page(cache, index) && index < PAGES_RECORDED; index++) {
        if (!bitmap_test(cache->last_run, index))
            continue;
        bitmap_assign(cache->last_run, index, false);
        if (!cache_find(cache, index))
            vm_counters.exec_prefetched += readahead_cache_page(cache, index);
    }
    vm_unlock();
}
