#include "tests/kernel/workers.h"

static uint32_t running;

void dispose(struct thread *thread)
{
    kstack_free(thread->stack);
    kfree(thread);
    __atomic_sub_fetch(&running, 1, __ATOMIC_RELEASE);
}

void start(void (*entry)(void *))
{
    struct thread *thread = kmalloc(sizeof(*thread));

    CHECK(thread && (thread->stack = kstack_alloc()));
    string_copy(thread->name, "worker", sizeof(thread->name));
    __atomic_add_fetch(&running, 1, __ATOMIC_RELAXED);
    sched_start(thread, 0, entry, NULL);
}

void await_workers(void)
{
    while (__atomic_load_n(&running, __ATOMIC_ACQUIRE))
        wait_until(WAIT_UNINTERRUPTIBLE, clock_now() + NS_PER_TICK);
}
