#include "mm/fast/prefetch.h"
#include "lib/bitmap.h"
#include "mm/cache_file.h"
#include "mm/frames/heap.h"

void prefetch_program(struct cache *cache)
{
    if (!options.prefetch || cache->kind != PAGE_FILE)
        return;
    vm_lock();
    if (!cache->last_run)
        cache->last_run = heap_alloc_optional(PREFETCH_PAGES / 8);
    for (uint32_t index = 0;
         cache->last_run && cache_has_page(cache, index) && index < PREFETCH_PAGES; index++) {
        if (!bitmap_test(cache->last_run, index))
            continue;
        bitmap_assign(cache->last_run, index, false);
        if (!cache_find(cache, index))
            vm_counters.exec_prefetched += cache_read_ahead(cache, index);
    }
    vm_unlock();
}
