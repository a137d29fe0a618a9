/*
 * Waiting for another CPU, which should need only microseconds. But an emulated CPU is a thread on
 * the host, and the host may have set it aside. To go on spinning would only keep it from a core.
 * So a waiter spins for a moment, and then dozes: it halts until the other CPU pokes it.
 *
 * This is no sleep. The thread keeps its CPU and its spinlocks, and only a poke is handled. Any
 * other interrupt is postponed, since its handler might want one of those locks.
 */
#pragma once

#include "kernel/ground/cpu.h"

typedef uint32_t dozers_t; /* the CPUs that doze until some event: one bit for each */

/* Serves TLB shootdowns meanwhile. Returns false if the watchdog's time runs out first.
 * has_happened() is not called again once it has returned true, so it may take a lock. */
bool doze_until(dozers_t *dozers, bool (*has_happened)(void *), void *subject);

void doze_poke_one(dozers_t *dozers);

/* Wakes one of them, if there is any. The event must have been stored with __ATOMIC_SEQ_CST. */
static inline void doze_wake_one(dozers_t *dozers)
{
    if (__atomic_load_n(dozers, __ATOMIC_SEQ_CST))
        doze_poke_one(dozers);
}

/* For the trap handler: an interrupt that came during a doze is to come again after it. */
void doze_postpone(struct cpu *cpu, uint32_t vector);
