/*
 * The page-out thread. When the available frames fall below the low watermark it wakes, and
 * evicts until they reach the high one, so that a fault seldom has to wait for a write.
 */
#pragma once

#include "mm/frames/vm.h"

struct watermarks {
    uint32_t low, high; /* in frames */
};

extern struct watermarks watermarks;

/* Called without vm_lock. */
void pageout_init(void);

/* Wakes the thread if frames are short. */
void pageout_consider(void);
/* Wakes those who wait for frames, if there are now enough. */
void pageout_frames_arrived(void);

/* After an allocation has failed: sleeps, and returns 0 when it is worth trying again, or -ENOMEM
 * if nothing is left to evict or kill. */
int pageout_wait(void);

/* If *result is -ENEEDFRAMES, waits; then returns true, or sets it to -ENOMEM. See vm.h. */
static inline bool retry_with_frames(int *result)
{
    return *result == -ENEEDFRAMES && (*result = pageout_wait()) == 0;
}

/* Fault injection: true for the allocation that /proc/self/fail-nth has counted down to. */
static inline bool allocation_must_fail(void)
{
    struct thread *self = current_thread();

    if (!self->fail_countdown || --self->fail_countdown)
        return false;
    self->failure_injected = true;
    return true;
}
