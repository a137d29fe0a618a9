/* The kernel's heap. What it returns is zeroed and aligned to 16 bytes, and is never swapped. */
#pragma once

#include "mm/frames/frame.h"

/* These take vm_lock. kmalloc() may sleep, and returns NULL if memory cannot be had. */
void *kmalloc(size_t size);
void *kmalloc_now(size_t size); /* up to a page; never sleeps, so it fails more readily */
void kfree(void *object);

/* For mm/, which holds vm_lock. For up to a page, heap_alloc() never sleeps: see
 * retry_with_frames(). */
void *heap_alloc(size_t size);
void *heap_alloc_optional(size_t size); /* for a caller that will do without, and not wait */
void heap_free(void *object);

uint32_t heap_objects(void);
uint32_t heap_frames(void);

/* The kernel's own frames cannot be evicted, and killing a process may not free them. So what a
 * program can ask for without limit (tasks, pipes, locks, timers, descriptors) is refused beyond
 * this. */
static inline bool kernel_memory_is_short(void)
{
    return frames_in_state[FRAME_TAKEN] + MAX(frames_usable() / 4, 3 * MIB / 2 / PAGE_SIZE) >
           frames_usable();
}

/* Names outlive the process that made them, so files in memory stop well before that. */
static inline bool kernel_memory_is_too_short_for_names(void)
{
    return frames_in_state[FRAME_TAKEN] > frames_usable() / 3;
}
