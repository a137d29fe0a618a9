#include "kernel/ground/doze.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/options.h"
#include "kernel/ground/thread.h"
#include "kernel/ground/tlb.h"
#include "kernel/ground/trap.h"

#define SPINS 600 /* about as long as it takes to wake a CPU */

/* There is no `pause` here: QEMU answers that by taking the lock that every device needs. */
static bool spin_until(struct cpu *cpu, bool (*has_happened)(void *), void *subject)
{
    for (unsigned spins = 0; spins < SPINS; spins++) {
        if (has_happened(subject))
            return true;
        tlb_serve(cpu); /* the other CPU may be waiting for us */
    }
    return false;
}

/* Ticks stop while a debugger or the host has the machine paused, so that is no deadlock. */
static bool watchdog_barks(const struct cpu *cpu)
{
    return options.watchdog && cpu->doze.ticks / TICKS_PER_SECOND >= options.watchdog;
}

void doze_postpone(struct cpu *cpu, uint32_t vector)
{
    cpu->doze.postponed |= 1u << (vector - TRAP_IRQ_BASE);
    cpu->doze.ticks += vector == TRAP_TIMER;
}

/* The CPU sends them to itself, and takes them when it next lets interrupts in. */
static void repeat_postponed(struct cpu *cpu)
{
    for (uint32_t left = cpu->doze.postponed; left; left &= left - 1)
        apic_interrupt(cpu, TRAP_IRQ_BASE + (uint32_t)__builtin_ctz(left));
}

/* We sign up and then look again, so that either we see the event or its maker sees us. */
static bool halt_unless(struct cpu *cpu, dozers_t *dozers, bool (*has_happened)(void *),
                        void *subject)
{
    __atomic_or_fetch(dozers, 1u << cpu->index, __ATOMIC_SEQ_CST);
    bool happened = has_happened(subject);
    if (!happened)
        interrupts_wait(); /* a poke sent since that look is pending, and ends this at once */
    __atomic_and_fetch(dozers, ~(1u << cpu->index), __ATOMIC_SEQ_CST);
    return happened;
}

bool doze_until(dozers_t *dozers, bool (*has_happened)(void *), void *subject)
{
    struct cpu *cpu = this_cpu();
    bool happened;

    cpu->doze = (struct doze){.active = true};
    do
        happened = spin_until(cpu, has_happened, subject) ||
                   halt_unless(cpu, dozers, has_happened, subject);
    while (!happened && !watchdog_barks(cpu));
    cpu->doze.active = false;
    repeat_postponed(cpu);
    return happened;
}

void doze_poke_one(dozers_t *dozers)
{
    /* Each CPU starts with its neighbour, so that none is always last. */
    for (unsigned step = 1; step < cpu_count; step++) {
        unsigned index = (this_cpu()->index + step) % cpu_count;
        if (__atomic_fetch_and(dozers, ~(1u << index), __ATOMIC_SEQ_CST) & 1u << index) {
            apic_poke(&cpus[index]);
            return;
        }
    }
}
