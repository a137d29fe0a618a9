/*
 * Running short of frames. When those available fall below the low watermark, the page-out thread
 * is woken, and evicts until they reach the high one. So a fault seldom has to wait for a write.
 */
#pragma once

#include "mm/frames/frame.h"

#define FRAMES_PER_STEP 3 /* the most that an attempt needs at once: a table, its notes, a page */

extern struct watermarks {
    uint32_t low, high;  /* in frames */
    uint32_t wake_below; /* the low one, or less while little can be evicted */
} watermarks;

/* Those that are available, or will be once their writes are done. */
static inline uint32_t frames_expected(void)
{
    return frames_available() + frames_in_state[FRAME_EVICTING];
}

/* Wakes the page-out thread if frames are short. */
void watermarks_check(void);
/* For that thread: sleeps until they are. */
void watermarks_await_shortage(void);

/* After an allocation has failed: sleeps, and returns 0 when it is worth trying again, or -ENOMEM
 * if nothing is left to evict or kill. */
int frames_wait(void);
/* Wakes those who wait, if there are now enough frames. */
void frames_arrived(void);
/* Wakes them though there are not. With `give_up`, they get -ENOMEM. */
void frames_end_waiting(bool give_up);

/* If *result is -ENEEDFRAMES, waits; then returns true, or sets it to -ENOMEM. See vm.h. */
static inline bool retry_with_frames(int *result)
{
    return *result == -ENEEDFRAMES && (*result = frames_wait()) == 0;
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
