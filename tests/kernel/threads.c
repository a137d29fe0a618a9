/* Locks and waiting, on as many CPUs as there are. */
#include "kernel/ground/mutex.h"
#include "tests/kernel/spaces.h"
#include "tests/kernel/workers.h"

static struct mutex mutex = MUTEX(mutex, "the test mutex", RANK_FILE);
static struct spinlock spinlock = SPINLOCK("the test spinlock", RANK_LEAF);
static uint32_t total;

static void add_slowly(void *argument UNUSED)
{
    for (unsigned i = 0; i < 200; i++) {
        mutex_lock(&mutex);
        uint32_t seen = total;
        sched_yield();
        total = seen + 1;
        mutex_unlock(&mutex);
    }
    sched_exit(dispose);
}

static uint32_t total_of_five(void (*add)(void *))
{
    total = 0;
    for (unsigned i = 0; i < 5; i++)
        start(add);
    await_workers();
    return total;
}

TEST(mutex_excludes)
{
    CHECK_EQUAL(total_of_five(add_slowly), 1000);
}

/* The lock is held for so long that other CPUs doze, and ticks come meanwhile. */
static void add_under_spinlock(void *argument UNUSED)
{
    for (unsigned i = 0; i < 20; i++) {
        spin_lock(&spinlock);
        uint32_t seen = total;
        clock_delay(500);
        total = seen + 1;
        spin_unlock(&spinlock);
        sched_preempt_point();
    }
    sched_exit(dispose);
}

TEST(spinlock_excludes)
{
    CHECK_EQUAL(total_of_five(add_under_spinlock), 100);
    CHECK_EQUAL(spinlock.dozers, 0);
}

static struct address_space *read_space;
static struct cpu *reader; /* the worker's CPU, once its TLB holds the page */
static bool may_go_on;

static uint32_t read_through_the_tlb(void)
{
    uint32_t word;

    CHECK_EQUAL(copy_from_user(&word, BASE, sizeof(word)), 0);
    return word;
}

static void read_before_and_after_vm_lock(void *argument UNUSED)
{
    sched_set_space(NULL, kernel_to_physical(read_space->directory));
    CHECK_EQUAL(read_through_the_tlb(), 1);
    while (!__atomic_load_n(&may_go_on, __ATOMIC_ACQUIRE)) {
        __atomic_store_n(&reader, this_cpu(), __ATOMIC_RELEASE);
        if (cpu_count == 1)
            sched_yield();
        interrupts_take_pending();
    }
    vm_lock();
    vm_unlock();
    CHECK_EQUAL(read_through_the_tlb(), 2);
    sched_set_space(NULL, kernel_to_physical(kernel_directory));
    sched_exit(dispose);
}

/* With several CPUs, this is the case in which the shootdown is put off. */
TEST(waiter_for_vm_lock_forgets_a_copied_page)
{
    read_space = new_space(1);
    reader = NULL;
    may_go_on = false;
    store(read_space, 0, 1);
    struct address_space *sharer = space_fork(read_space);
    start(read_before_and_after_vm_lock);
    while (!__atomic_load_n(&reader, __ATOMIC_ACQUIRE))
        wait_until(WAIT_UNINTERRUPTIBLE, clock_now() + NS_PER_TICK);

    vm_lock();
    __atomic_store_n(&may_go_on, true, __ATOMIC_RELEASE);
    while (cpu_count > 1 && __atomic_load_n(&reader->awaited, __ATOMIC_RELAXED) != &vm_spinlock)
        cpu_relax();
    CHECK_EQUAL(fault_in(read_space, BASE, true), 0);
    *(uint32_t *)frame_data(pte_frame(entry_of(read_space, 0))) = 2;
    vm_unlock();
    await_workers();
    space_release(read_space);
    space_release(sharer);
}

TEST(sleep_lasts_until_its_deadline)
{
    uint64_t deadline = clock_now() + 5 * NS_PER_TICK;

    CHECK_EQUAL(wait_until(WAIT_UNINTERRUPTIBLE, deadline), 0);
    CHECK(clock_now() >= deadline);
}
