#include "mm/laboratory/load_control.h"
#include "mm/calls/mmap.h"
#include "mm/laboratory/seam.h"

#define REVIEW_TICKS 8
#define ASLEEP_TICKS (TICKS_PER_SECOND / 4) /* idle for this long, it is out of the balance set */

static struct wait_queue resumption = WAIT_QUEUE(resumption, "its turn in memory");
static uint32_t turn_began;

struct balance {
    uint32_t demand, largest;       /* working sets of those that run, in pages */
    struct address_space *next_in;  /* the one that has been out longest */
    struct address_space *next_out; /* the large one that has been in longest, unless it is alone */
};

static bool is_running(const struct address_space *space)
{
    return !space->laboratory.load.suspended &&
           clock_ticks - space->laboratory.load.last_active < ASLEEP_TICKS;
}

static struct address_space *senior(struct address_space *a, struct address_space *b)
{
    return a && (int32_t)(a->laboratory.load.since - b->laboratory.load.since) <= 0 ? a : b;
}

/* Lab thrash, task 4. */
static struct balance take_stock(void)
{
    struct balance balance = {0};
    unsigned large = 0;

    list_for_each(space, &all_spaces, struct address_space, link) {
        if (space->laboratory.load.suspended) {
            balance.next_in = senior(balance.next_in, space);
        } else if (is_running(space)) {
            balance.demand += space->laboratory.working_set.pages;
            balance.largest = MAX(balance.largest, space->laboratory.working_set.pages);
        }
    }
    list_for_each(space, &all_spaces, struct address_space, link) {
        /* Swapping out a shell would not help a hog. */
        if (is_running(space) && space->laboratory.working_set.pages > balance.largest / 8) {
            balance.next_out = senior(balance.next_out, space);
            large++;
        }
    }
    if (large < 2)
        balance.next_out = NULL;
    return balance;
}

static void set_suspended(struct address_space *space, bool suspended)
{
    space->laboratory.load.suspended = suspended;
    space->laboratory.load.since = space->laboratory.load.last_active = turn_began = clock_ticks;
    vm_counters.processes_suspended += suspended;
    wait_wake_all(&resumption);
}

/* Lab thrash, task 4. */
static void review(void)
{
    uint32_t room = frames_pageable() - MIN(watermarks.high, frames_pageable());
    struct balance balance = take_stock();
    bool turn_over = (clock_ticks - turn_began) * (1000ull / TICKS_PER_SECOND) >= options.load_turn;

    if (balance.next_in && (!options.load_control || turn_over || balance.demand == 0 ||
                            balance.demand + balance.next_in->laboratory.working_set.pages <= room))
        set_suspended(balance.next_in, false);
    while (options.load_control && (balance = take_stock()).demand > room && balance.next_out)
        set_suspended(balance.next_out, true);
}

void load_control_tick(void)
{
    if (clock_ticks % REVIEW_TICKS || !(options.load_control || vm_counters.processes_suspended))
        return;
    vm_lock();
    review();
    vm_unlock();
}

/* Lab thrash, task 5. */
static void prepage_working_set(struct address_space *space)
{
    /* In address order, so that read-ahead turns the faults into a few long reads. */
    pte_t *entry;

    for (vaddr_t address = 0; (entry = pagetable_next(space, &address, USER_END));
         address += PAGE_SIZE) {
        if (space->laboratory.load.suspended || current_thread()->killed)
            return;
        if (!(*entry & PTE_RESIDENT) && working_set_contains(entry))
            vm_counters.prepaged += fault_in(space, address, false) == 0;
        space->laboratory.load.last_active = clock_ticks;
    }
}

void laboratory_wait(struct address_space *space)
{
    vm_lock();
    while (space->laboratory.load.suspended && !current_thread()->killed) {
        if (!space->laboratory.load.swapped_out) {
            space->laboratory.load.swapped_out = true;
            space_page_out(space, 0, USER_END, false);
        }
        while (space->laboratory.load.suspended &&
               vm_sleep(&resumption, WAIT_KILLABLE, FOREVER) == 0)
            ;
        if (!space->laboratory.load.suspended && space->laboratory.load.swapped_out) {
            space->laboratory.load.swapped_out = false;
            prepage_working_set(space);
        }
    }
    vm_unlock();
}
