#include "mm/reclaim/pageout.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/options.h"
#include "kernel/ground/sched.h"
#include "mm/frames/kstack.h"
#include "mm/laboratory/check.h"
#include "mm/laboratory/domain.h"
#include "mm/pages/evict.h"
#include "mm/pages/page_io.h"
#include "mm/reclaim/oom.h"

#define FRAMES_PER_STEP 3  /* the most that an attempt needs at once: a table, its notes, a page */
#define FRAMES_TO_LIVE  24 /* with fewer to go round, programs do nothing but fault */
#define WRITE_CLUSTER   64 /* victims after which we start the disk, so that it works while we do */

struct watermarks watermarks;

static struct wait_queue work = WAIT_QUEUE(work, "memory to run low");
static struct wait_queue hungry = WAIT_QUEUE(hungry, "a free frame");
static uint32_t wake_below; /* the low watermark, or less while little can be evicted */
static uint32_t times_given_up;

/* Those that are available, or will be once their writes are done. */
static uint32_t frames_expected(void)
{
    return frames_available() + frames_in_state[FRAME_EVICTING];
}

static bool has_work(void)
{
    return (options.preclean && frames_expected() < wake_below) ||
           (!list_empty(&hungry.sleepers) && frames_expected() < FRAMES_PER_STEP);
}

void pageout_consider(void)
{
    if (has_work() && !list_empty(&work.sleepers)) {
        wait_wake_all(&work);
        sched_favour_woken();
    }
}

void pageout_frames_arrived(void)
{
    if (!list_empty(&hungry.sleepers) && frames_available() >= FRAMES_PER_STEP)
        wait_wake_all(&hungry);
}

int pageout_wait(void)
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

/* Evicts until `goal` frames are expected. Returns false if it ran out of victims first. */
/* Lab swap, task 6. */
static bool evict_until(uint32_t goal)
{
    struct list refused = LIST_INIT(refused);
    struct domain *domain;

    for (unsigned victims = 1; frames_expected() < goal && (domain = domain_to_rob()); victims++) {
        struct frame *victim = domain_choose_victim(domain);
        if (!page_evict(victim)) {
            domain_set_aside(domain, victim, &refused);
            goal = MAX(goal, FRAMES_TO_LIVE); /* swap may be full: find out how bad it is */
        }
        if (victims % WRITE_CLUSTER == 0)
            page_io_start();
    }
    domain_readmit(&refused);
    return frames_expected() >= goal;
}

/* Everything that can be evicted has been. */
static void cope_with_shortage(void)
{
    uint32_t left = frames_expected() + page_io_reads_pending();

    wake_below = frames_expected() / 2; /* another search so soon would find nothing new */
    if (left < FRAMES_TO_LIVE) {
        if (!oom_kill() && left < FRAMES_PER_STEP)
            times_given_up++;
        wait_wake_all(&hungry); /* some may have been killed, or have to be told no */
    }
    /* Frames may yet come from a read that ends, or from a victim that exits. */
    static struct wait_queue pause = WAIT_QUEUE(pause, "memory to be freed");
    if (frames_expected() < FRAMES_PER_STEP)
        vm_sleep(&pause, WAIT_IDLE, clock_now() + NS_PER_TICK);
}

static void pageout_thread(void *argument UNUSED)
{
    vm_lock();
    for (;;) {
        while (!has_work())
            vm_sleep(&work, WAIT_IDLE, FOREVER);
        if (evict_until(options.preclean ? watermarks.high : FRAMES_PER_STEP))
            wake_below = watermarks.low;
        else
            cope_with_shortage();
        if (options.check >= 2)
            vm_check();
        vm_breathe();
    }
}

void pageout_init(void)
{
    watermarks.low = CLAMP(frames_usable() / 32, FRAMES_TO_LIVE, 1024);
    watermarks.high = 2 * watermarks.low;
    wake_below = watermarks.low;
    kernel_thread_start("pageout", pageout_thread);
}
