/* Bugs made on purpose, and so the panics that a student's bugs should give. */
#include "kernel/ground/mutex.h"
#include "tests/kernel/spaces.h"
#include "tests/kernel/workers.h"

static struct mutex outer = MUTEX(outer, "the outer test lock", RANK_FILE);
static struct mutex inner = MUTEX(inner, "the inner test lock", RANK_INODE);
static struct spinlock spinlock = SPINLOCK("the test spinlock", RANK_LEAF);

FATAL_TEST(null_pointer)
{
    volatile int *volatile nowhere = NULL;

    *nowhere = 1; /* NOLINT(clang-analyzer-core.NullDereference) */
}

static __attribute__((noinline)) uint32_t recurse(uint32_t depth)
{
    volatile uint32_t kept = depth;

    return kept == UINT32_MAX ? 0 : recurse(depth + 1) + kept;
}

FATAL_TEST(stack_overflow)
{
    recurse(0);
}

FATAL_TEST(lock_order)
{
    mutex_lock(&inner);
    mutex_lock(&outer);
}

FATAL_TEST(sleep_with_spinlock)
{
    vm_lock();
    wait_until(WAIT_UNINTERRUPTIBLE, clock_now() + NS_PER_SECOND);
}

static void want_outer(void *argument UNUSED)
{
    mutex_lock(&outer);
}

FATAL_TEST(deadlock)
{
    options.watchdog = 1;
    mutex_lock(&outer);
    start(want_outer);
    wait_until(WAIT_IDLE, FOREVER);
}

static void hold_for_ever(void *argument UNUSED)
{
    spin_lock(&spinlock);
    for (;;)
        cpu_relax();
}

/* Needs two CPUs. */
FATAL_TEST(spinlock_never_released)
{
    CHECK(cpu_count > 1);
    options.watchdog = 1;
    start(hold_for_ever);
    hold_for_ever(NULL);
}

FATAL_TEST(leak)
{
    CHECK(kmalloc(1));
}

FATAL_TEST(writable_cow_page)
{
    struct address_space *parent = new_space(1);

    store(parent, 0, 1);
    CHECK(space_fork(parent));
    *pagetable_find(parent, BASE) |= PTE_WRITABLE;
}

FATAL_TEST(uncounted_slot)
{
    struct address_space *space = new_space(2);

    store(space, 0, 1);
    page_out(space, 1);
    swap_area.references[pte_slot(entry_of(space, 0))]++;
}
