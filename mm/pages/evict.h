/*
 * Getting a page out of its frame. A dirty victim is written first, while it is still mapped, and
 * unmapped only if it is still clean afterwards. So a failed write has nothing to undo.
 */
#pragma once

#include "mm/frames/frame.h"

/*
 * Evicts a page that has just been taken from its policy. Afterwards the frame is POOLED, free,
 * EVICTING, or LOCKED if mlock protects it. Returns false, and leaves it ACTIVE, if it is pinned
 * and idle, or there is nowhere to write it.
 */
bool page_evict(struct frame *frame);

/* Evicts a page whatever its policy thinks, if it can, and frees the frame outright. */
void page_force_out(struct frame *frame);

/* Starts writing a dirty page that is not in transit, and leaves it in use. */
void page_clean(struct frame *frame);

/* For page_io.c. */
void page_write_done(struct frame *frame, int error);
