/* Kernel threads for tests to start, and to wait for. One ends with sched_exit(dispose). */
#pragma once

#include "kernel/ground/clock.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/wait.h"
#include "lib/string.h"
#include "mm/frames/heap.h"
#include "mm/frames/kstack.h"
#include "tests/kernel/test.h"

static uint32_t running;

static inline void dispose(struct thread *thread)
{
    kstack_free(thread->stack);
    kfree(thread);
    __atomic_sub_fetch(&running, 1, __ATOMIC_RELEASE);
}

static inline void start(void (*entry)(void *))
{
    struct thread *thread = kmalloc(sizeof(*thread));

    CHECK(thread && (thread->stack = kstack_alloc()));
    string_copy(thread->name, "worker", sizeof(thread->name));
    __atomic_add_fetch(&running, 1, __ATOMIC_RELAXED);
    sched_start(thread, 0, entry, NULL);
}

static inline void await_workers(void)
{
    while (__atomic_load_n(&running, __ATOMIC_ACQUIRE))
        wait_until(WAIT_UNINTERRUPTIBLE, clock_now() + NS_PER_TICK);
}
