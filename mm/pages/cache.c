#include "mm/pages/cache.h"
#include "lib/random.h"
#include "lib/string.h"
#include "mm/frames/buddy.h"
#include "mm/frames/heap.h"
#include "mm/pages/page.h"
#include "mm/pages/page_io.h"
#include "mm/pages/shmem.h"
#include "mm/pages/swap.h"

static struct frame **buckets; /* chained through hash_next */
static uint32_t bucket_count;  /* a power of two */

void cache_table_init(void)
{
    bucket_count = 1u << buddy_order_for(frame_count / 2);
    buckets = kmalloc(bucket_count * sizeof(struct frame *));
    ASSERT(buckets);
}

void cache_init(struct cache *cache, enum page_kind kind, const struct cache_operations *operations,
                struct volume *volume)
{
    *cache = (struct cache){.kind = kind, .operations = operations, .volume = volume};
    list_init(&cache->pages);
}

static struct frame **bucket_for(const struct cache *cache, uint32_t index)
{
    return &buckets[(random_mix((uint32_t)cache) + index) & (bucket_count - 1)];
}

struct frame *cache_find(const struct cache *cache, uint32_t index)
{
    struct frame *frame = *bucket_for(cache, index);

    while (frame && (frame->cache != cache || frame->index != index))
        frame = frame->hash_next;
    return frame;
}

void cache_insert(struct cache *cache, uint32_t index, struct frame *frame)
{
    struct frame **bucket = bucket_for(cache, index);

    frame->cache = cache;
    frame->index = index;
    frame->hash_next = *bucket;
    *bucket = frame;
    list_push_back(&cache->pages, &frame->cache_link);
    if (cache == &swap_cache)
        swap_slot_hold(index);
}

void cache_remove(struct frame *frame)
{
    struct cache *cache = frame->cache;
    struct frame **link = bucket_for(cache, frame->index);

    while (*link != frame)
        link = &(*link)->hash_next;
    *link = frame->hash_next;
    list_remove(&frame->cache_link);
    frame->cache = NULL;
    if (cache == &swap_cache)
        swap_slot_release(frame->index);
}

/* Asks the file system where a page lives. That may take a read of its own, so we let go. */
static int locate_in_file(struct frame *frame, uint64_t write_end, uint32_t *blocks)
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

static bool is_all_hole(const struct frame *frame)
{
    for (unsigned i = 0; i < BLOCKS_PER_PAGE; i++) {
        if (frame->blocks[i] != NO_BLOCK)
            return false;
    }
    return true;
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
        error = locate_in_file(frame, 0, frame->blocks);
    else if (cache->kind == PAGE_ANONYMOUS)
        frame->blocks[0] = index;
    else if (*shmem_slot(cache, index))
        frame->blocks[0] = *shmem_slot(cache, index);

    if (!error && !is_all_hole(frame)) {
        page_io_queue(frame);
        return 1;
    }
    page_read_done(frame, error);
    page_io_skipped();
    return 0;
}

/* Holes, and whatever lies past the end of a file, read as zeros. */
static void zero_unread_parts(struct frame *frame)
{
    struct cache *cache = frame->cache;
    char *data = frame_data(frame);

    if (is_all_hole(frame)) {
        frame_zero(frame);
        return;
    }
    if (cache->kind != PAGE_FILE || !cache->owner)
        return;
    for (uint32_t size = cache->volume->block_size, i = 0; i < PAGE_SIZE / size; i++) {
        if (frame->blocks[i] == NO_BLOCK)
            memset(data + i * size, 0, size);
    }
    if (frame->index >= cache->size >> PAGE_SHIFT) {
        uint32_t valid =
            cache_has_page(cache, frame->index) ? page_offset((uint32_t)cache->size) : 0;
        memset(data + valid, 0, PAGE_SIZE - valid);
    }
}

void page_read_done(struct frame *frame, int error)
{
    if (error) {
        frame->flags |= FRAME_READ_FAILED;
        page_discard(frame);
        return;
    }
    zero_unread_parts(frame);
    if (frame->pins) {
        page_activate(frame);
    } else {
        pool_add(frame);
        page_free_if_unwanted(frame); /* its owner may have left meanwhile */
    }
}

int cache_wait_read(struct frame *frame)
{
    if (frame->state == FRAME_READING)
        page_io_wait(frame);
    return frame->flags & FRAME_READ_FAILED ? -EIO : 0;
}

int cache_back_page(struct frame *frame, uint64_t write_end)
{
    struct cache *cache = frame->cache;
    uint32_t blocks[BLOCKS_PER_PAGE], resizes;
    int result;

    /* Shared memory finds its slot when it is evicted. */
    if (page_kind(frame) != PAGE_FILE || (frame->flags & FRAME_BACKED && write_end <= cache->size))
        return 0;
    do { /* if the size changes meanwhile, we may be told of too few blocks, or of freed ones */
        resizes = cache->resizes;
        result = locate_in_file(frame, MAX(write_end, 1), blocks);
    } while (frame->cache && resizes != cache->resizes);
    if (!frame->cache)
        return 0;

    for (unsigned i = 0; i < BLOCKS_PER_PAGE; i++) {
        if (frame->blocks[i] == NO_BLOCK && blocks[i] != NO_BLOCK) {
            frame->blocks[i] = blocks[i];
            frame->flags |= FRAME_DIRTY; /* a new block holds somebody's old data */
        }
    }
    if (result == 0 &&
        !write_end) /* not for write(): the first store must fault, to set the time */
        frame->flags |= FRAME_BACKED;
    return result;
}
