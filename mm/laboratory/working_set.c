#include "mm/laboratory/working_set.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/sched.h"
#include "mm/laboratory/quota.h"
#include "mm/laboratory/seam.h"

#define NS_PER_MS    1000000ull
#define NS_PER_TABLE NS_PER_MS /* a large process is scanned less often, to bound the cost */

/* Lab thrash, task 1. */
unsigned working_set_idle_intervals(const pte_t *entry)
{
    unsigned recency = *entry & PTE_ACCESSED ? RECENCY_NOW : entry_note(entry)->recency;

    return RECENCY_NOW - 1 - MIN(recency, RECENCY_NOW - 1);
}

/* Lab thrash, task 1. */
bool working_set_contains(const pte_t *entry)
{
    return working_set_idle_intervals(entry) < options.ws_window;
}

/* Lab thrash, task 1. */
static void scan(struct address_space *space)
{
    uint32_t pages = space->huge_pages * TABLE_ENTRIES;

    for_each_entry(entry, address, space, 0, USER_END) {
        struct entry_note *note = entry_note(entry);
        if (*entry & PTE_ACCESSED) {
            struct frame *frame = pte_frame(*entry);
            note->recency = RECENCY_NOW;
            if (!laboratory_keeps_use_bit(frame)) {
                entry_clear_bits(entry, PTE_ACCESSED);
                frame->flags |= FRAME_USED; /* the policy has not seen the bit yet */
            }
        }
        if (note->recency > 1) {
            note->recency--;
            pages += working_set_contains(entry);
        }
    }
    space->laboratory.working_set.pages = pages;
    space->laboratory.working_set.scans++;
}

uint64_t working_set_take_time(void)
{
    struct thread *self = current_thread();
    uint64_t before = self->laboratory.cpu_ns_noted;

    self->laboratory.sleeps_noted = self->usage.voluntary_switches;
    self->laboratory.cpu_ns_noted = sched_cpu_time(self);
    return self->laboratory.cpu_ns_noted - before;
}

void working_set_age(struct address_space *space, uint64_t nanoseconds)
{
    struct working_set *set = &space->laboratory.working_set;

    set->run_since_scan += nanoseconds;
    if (options.ws_interval &&
        set->run_since_scan >= MAX(options.ws_interval * NS_PER_MS, space->tables * NS_PER_TABLE)) {
        set->run_since_scan = 0;
        scan(space);
        quota_review(space);
    }
}

void working_set_run(struct address_space *space, uint64_t nanoseconds)
{
    vm_lock();
    space->laboratory.load.last_active = clock_ticks;
    if (space->laboratory.domain && !space->laboratory.domain->watch)
        replacer_advance(&space->laboratory.domain->replacer, 1);
    working_set_age(space, nanoseconds);
    vm_unlock();
}
