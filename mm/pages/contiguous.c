#include "mm/pages/contiguous.h"
#include "mm/frames/buddy.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/evict.h"
#include "mm/pages/page_io.h"

/* Returns false if the block has a frame that cannot be moved. */
static bool vacate(struct frame *block, uint32_t count)
{
    for (struct frame *frame = block; frame < block + count; frame++) {
        if (frame->state == FRAME_RESERVED || frame->state == FRAME_TAKEN ||
            frame->state == FRAME_HUGE || frame->state == FRAME_LOCKED)
            return false;
    }
    for (struct frame *frame = block; frame < block + count; frame++)
        page_force_out(frame);
    for (struct frame *frame = block; frame < block + count; frame++)
        page_io_wait(frame);
    return true;
}

struct frame *frame_clear_block(unsigned order)
{
    if (order > BUDDY_MAX_ORDER || frames_pageable() < (1u << order) + 2 * watermarks.high)
        return NULL;
    struct frame *block = frame_alloc_block(order);
    for (uint32_t count = 1u << order, first = 0; !block && first + count <= frame_count;
         first += count) {
        if (vacate(&frames[first], count))
            block = frame_alloc_block(order);
    }
    return block;
}
