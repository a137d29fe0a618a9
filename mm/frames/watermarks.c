#include "mm/frames/watermarks.h"
#include "kernel/ground/sched.h"

struct watermarks watermarks;

static struct wait_queue work = WAIT_QUEUE(work, "memory to run low");
static struct wait_queue hungry = WAIT_QUEUE(hungry, "a free frame");
static uint32_t times_given_up;

static bool has_work(void)
{
    return (options.preclean && frames_expected() < watermarks.wake_below) ||
           (!list_empty(&hungry.sleepers) && frames_expected() < FRAMES_PER_STEP);
}

void watermarks_check(void)
{
    if (has_work() && !list_empty(&work.sleepers)) {
        wait_wake_all(&work);
        sched_favour_woken();
    }
}

void watermarks_await_shortage(void)
{
    while (!has_work())
        vm_sleep(&work, WAIT_IDLE, FOREVER);
}

int frames_wait(void)
{
    struct thread *self = current_thread();
    uint32_t given_up = times_given_up;

    if (self->failure_injected) {
        self->failure_injected = false;
        return -ENOMEM;
    }
    if (frames_available() >= FRAMES_PER_STEP)
        return 0;
    vm_counters.frame_waits++;
    wait_wake_all(&work);
    vm_sleep(&hungry, WAIT_UNINTERRUPTIBLE, FOREVER);
    return given_up == times_given_up ? 0 : -ENOMEM;
}

void frames_arrived(void)
{
    if (!list_empty(&hungry.sleepers) && frames_available() >= FRAMES_PER_STEP)
        wait_wake_all(&hungry);
}

void frames_end_waiting(bool give_up)
{
    times_given_up += give_up;
    wait_wake_all(&hungry);
}
