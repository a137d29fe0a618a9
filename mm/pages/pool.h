/*
 * The free pool: clean, unmapped pages whose frames are reused oldest first. Until then a page is
 * still in its cache, so a fault can take it back with no read: see page_claim().
 */
#pragma once

#include "mm/frames/frame.h"

extern struct list pool;

void pool_add(struct frame *frame);
/* Forgets the oldest page and returns its frame, TAKEN; NULL if the pool is empty. */
struct frame *pool_take_oldest(void);
