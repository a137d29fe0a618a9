/*
 * The buddy allocator. It hands out blocks of 2^order units, aligned to their size, and knows
 * units only by number: the kernel's are frames, and `quire alloc` runs this file on the host.
 * The caller does the locking.
 */
#pragma once

#include "lib/list.h"

#define BUDDY_MAX_ORDER 10 /* 1024 frames: one 4 MiB page */
#define BUDDY_NONE      UINT32_MAX

/* One for each unit. Only the first unit of a free block has `free` set. */
struct buddy_unit {
    struct list link;
    uint8_t order;
    bool free;
};

struct buddy {
    struct buddy_unit *units;
    uint32_t unit_count;
    uint32_t free_count; /* in units */
    struct list free_blocks[BUDDY_MAX_ORDER + 1];
};

/* `units` must be zeroed. Everything starts out allocated: free what may be used. */
void buddy_init(struct buddy *buddy, struct buddy_unit *units, uint32_t unit_count);

/* The smallest order whose blocks hold `count` units. It may exceed BUDDY_MAX_ORDER. */
unsigned buddy_order_for(uint32_t count);

/* Returns the first unit of a block, or BUDDY_NONE. */
uint32_t buddy_alloc(struct buddy *buddy, unsigned order);
void buddy_free(struct buddy *buddy, uint32_t first, unsigned order);
