#include "kernel/ground/spinlock.h"
#include "kernel/ground/tlb.h"

/* A plain read comes first, since a failed exchange would slow the holder down. */
static bool take_if_free(void *subject)
{
    struct spinlock *lock = subject;

    return !__atomic_load_n(&lock->holder, __ATOMIC_SEQ_CST) && spin_try_lock(lock, this_cpu());
}

COLD void spin_contend(struct spinlock *lock)
{
    struct cpu *cpu = this_cpu();

    if (cpu->locks_held >> lock->rank)
        panic("lock order: taking %s (rank %u) while holding rank %u", lock->name, lock->rank,
              31 - __builtin_clz(cpu->locks_held));
    __atomic_store_n(&cpu->awaited, lock, __ATOMIC_RELAXED);
    while (!doze_until(&lock->dozers, take_if_free, lock)) {
        struct cpu *holder = __atomic_load_n(&lock->holder, __ATOMIC_RELAXED);
        if (holder)
            panic_with_threads("deadlock: CPU %u waits for %s, held by CPU %u", cpu->index,
                               lock->name, holder->index);
    }
    __atomic_store_n(&cpu->awaited, NULL, __ATOMIC_RELAXED);
    tlb_catch_up(cpu);
}
