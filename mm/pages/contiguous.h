/* Getting several frames in a row when memory is full, by evicting whatever is in the way. */
#pragma once

#include "mm/frames/frame.h"

/* Like frame_alloc_block(), but may sleep. It still fails if the kernel has a frame of its own in
 * every block of that size. */
struct frame *frame_clear_block(unsigned order);
