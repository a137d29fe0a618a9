/* A page's life in a frame: arriving, being kept, waiting in the free pool, and leaving. */
#pragma once

#include "mm/pages/cache.h"

/* Readies a TAKEN frame to hold a page that has, so far, no name and no place on disk. */
static inline void page_init(struct frame *frame)
{
    frame->mappers = NULL;
    frame->cache = NULL;
    frame->replacer = NULL;
    for (unsigned i = 0; i < BLOCKS_PER_PAGE; i++)
        frame->blocks[i] = NO_BLOCK;
}

/* Puts a page under the system's policy: it is new, or back from the disk or the pool. */
void page_activate(struct frame *frame);
/* For page_io.c: a READING frame has been filled, or could not be. */
void page_read_done(struct frame *frame, int error);
/* Somebody wants this page, which is not READING: takes it back if it is in the pool. */
void page_claim(struct frame *frame);
/* Gives a LOCKED page back to the policy, which will find out if it is still locked. */
void page_unlock(struct frame *frame);

/* A pinned page stays in its frame, even while vm_lock is released. Pinning claims it. */
void page_pin(struct frame *frame);
void page_unpin(struct frame *frame);

static inline bool page_in_transit(const struct frame *frame)
{
    return frame->state == FRAME_READING || frame->state == FRAME_CLEANING ||
           frame->state == FRAME_EVICTING;
}

/* Forgets a page that is not in transit, and frees its frame once that has no pins. */
void page_discard(struct frame *frame);
/* Discards an anonymous page if no entry refers to it any more, in memory or by its slot. */
void page_free_if_unwanted(struct frame *frame);
