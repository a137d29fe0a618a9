#include "mm/frames/vm.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/tlb.h"
#include "lib/random.h"
#include "mm/pages/page_io.h"

struct vm_counters vm_counters;

struct spinlock vm_spinlock = SPINLOCK("vm_lock", RANK_VM);

void vm_unlock_briefly(void)
{
    tlb_flush();
    spin_unlock(&vm_spinlock);
}

void vm_unlock(void)
{
    if (page_io_unstarted)
        page_io_start();
    vm_unlock_briefly();
}

bool vm_locked(void)
{
    return spin_held(&vm_spinlock);
}

int vm_sleep(struct wait_queue *queue, enum wait_mode mode, uint64_t deadline)
{
    /* Starting a transfer may also finish one, perhaps the very one that the caller awaits. */
    if (page_io_unstarted) {
        page_io_start();
        return 0;
    }
    tlb_flush();
    int result = wait_sleep(queue, &vm_spinlock, mode, deadline);
    vm_race_point();
    return result;
}

void vm_breathe(void)
{
    vm_unlock();
    sched_preempt_point();
    vm_lock();
}

void vm_yield_at_random(void)
{
    static uint32_t state;

    if (random_mix(random_next(&state) + options.chaos) % 2)
        return;
    vm_unlock();
    sched_preempt_point();
    sched_yield();
    vm_lock();
}
