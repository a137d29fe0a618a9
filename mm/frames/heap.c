/*
 * Small objects are rounded up to a size class and cut from slabs: frames that hold one class
 * each, with their free objects chained together. Larger ones get a block of frames.
 */
#include "mm/frames/heap.h"
#include "lib/string.h"
#include "mm/frames/buddy.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/contiguous.h"

/* The odd ones leave little over: 10 of 400, 7 of 576 or 3 of 1360 nearly fill a frame. */
static const uint16_t class_sizes[] = {16,  32,  48,  64,   96,   128, 192,
                                       256, 400, 576, 1024, 1360, 2048};
#define CLASSES ARRAY_SIZE(class_sizes)
#define LARGE   CLASSES

static struct list slabs_with_room[CLASSES];
static uint32_t objects, frames_held;

static void push_free(struct frame *slab, void *object)
{
    *(void **)object = slab->heap.free_objects;
    slab->heap.free_objects = object;
}

static bool add_slab(uint8_t size_class)
{
    struct frame *slab = frame_alloc_zeroed();

    if (!slab)
        return false;
    frames_held++;
    slab->heap.order = 0;
    slab->heap.free_objects = NULL;
    slab->heap.objects_in_use = 0;
    slab->heap.size_class = size_class;
    for (size_t at = 0; at + class_sizes[size_class] <= PAGE_SIZE; at += class_sizes[size_class])
        push_free(slab, (char *)frame_data(slab) + at);
    list_push_back(&slabs_with_room[size_class], &slab->link);
    return true;
}

static void *alloc_small(uint8_t size_class)
{
    struct list *slabs = &slabs_with_room[size_class];

    if (!slabs->next)
        list_init(slabs);
    if (list_empty(slabs) ? !add_slab(size_class) : allocation_must_fail())
        return NULL;
    struct frame *slab = list_first(slabs, struct frame, link);
    void *object = slab->heap.free_objects;
    slab->heap.free_objects = *(void **)object;
    slab->heap.objects_in_use++;
    if (!slab->heap.free_objects)
        list_remove(&slab->link);
    return object;
}

static void *alloc_large(size_t size)
{
    unsigned order = buddy_order_for((size - 1) / PAGE_SIZE + 1);
    struct frame *block = order ? frame_clear_block(order) : frame_alloc();

    if (!block)
        return NULL;
    for (unsigned i = 0; i < 1u << order; i++)
        frame_zero(&block[i]);
    frames_held += 1u << order;
    block->heap.size_class = LARGE;
    block->heap.order = (uint8_t)order;
    return frame_data(block);
}

void *heap_alloc(size_t size)
{
    uint8_t size_class = 0;

    while (size_class < CLASSES && class_sizes[size_class] < size)
        size_class++;
    void *object = size_class == LARGE ? alloc_large(size) : alloc_small(size_class);
    if (!object)
        return NULL;
    objects++;
    return size_class == LARGE ? object : memset(object, 0, size);
}

void *heap_alloc_optional(size_t size)
{
    void *object = heap_alloc(size);

    current_thread()->failure_injected = false;
    return object;
}

static void give_back(struct frame *slab)
{
    frames_held -= 1u << slab->heap.order;
    frame_free_block(slab, slab->heap.order);
}

void heap_free(void *object)
{
    if (!object)
        return;
    struct frame *slab = frame_holding(object);
    ASSERT(slab->state == FRAME_TAKEN);
    objects--;
    if (slab->heap.size_class == LARGE) {
        give_back(slab);
        return;
    }
    if (!slab->heap.free_objects)
        list_push_back(&slabs_with_room[slab->heap.size_class], &slab->link);
    push_free(slab, object);
    if (--slab->heap.objects_in_use == 0) {
        list_remove(&slab->link);
        give_back(slab);
    }
}

void *kmalloc(size_t size)
{
    void *object;

    vm_lock();
    while (!(object = heap_alloc(size)) && size <= PAGE_SIZE && frames_wait() == 0)
        ;
    vm_unlock();
    return object;
}

void *kmalloc_now(size_t size)
{
    vm_lock();
    void *object = heap_alloc_optional(size);
    vm_unlock();
    return object;
}

void kfree(void *object)
{
    if (!object)
        return;
    vm_lock();
    heap_free(object);
    vm_unlock();
}

uint32_t heap_frames(void)
{
    return frames_held;
}

uint32_t heap_objects(void)
{
    return objects;
}
