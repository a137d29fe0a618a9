/* The invariant checker. It recounts every reference from scratch, and panics at a mismatch. */
#pragma once

#include "lib/util.h"

/* Needs vm_lock. */
void vm_check(void);

/* What is allocated, for finding leaks. */
struct vm_census {
    uint32_t kernel_frames; /* apart from the heap's, which is counted in objects */
    uint32_t page_frames, heap_objects, swap_slots;
};

/* These take vm_lock. The second also runs vm_check(), and panics if the census has changed. */
struct vm_census vm_take_census(void);
void vm_check_no_leak(const struct vm_census *before);
