/* What the labs' in-kernel tests share. They run on one CPU, with interrupts off. */
#pragma once

#include "kernel/ground/sched.h"
#include "kernel/ground/tlb.h"
#include "lib/random.h"
#include "mm/laboratory/domain.h"
#include "mm/pages/rmap.h"
#include "tests/kernel/spaces.h"

/* A number in [low, high] that the course seed decides. */
static inline uint32_t pick(uint32_t low, uint32_t high)
{
    static uint32_t draws;

    return low + random_mix(random_mix(options.tuning.seed) + draws++) % (high - low + 1);
}

/* Until leave(), this thread uses `space` as a program would: through the MMU and its TLB. */
static inline void enter(struct address_space *space)
{
    sched_set_space(space, kernel_to_physical(space->directory));
}

/* The directory stays loaded, so a translation that should have been invalidated stays too. */
static inline void leave(void)
{
    sched_set_space(NULL, 0);
}

static inline void mmu_store(struct address_space *space, uint32_t page, uint32_t value)
{
    enter(space);
    CHECK_EQUAL(copy_to_user(page_address(page), &value, sizeof(value)), 0);
    CHECK_EQUAL(copy_to_user(page_address(page + 1) - sizeof(value), &value, sizeof(value)), 0);
    leave();
}

static inline uint32_t mmu_load(struct address_space *space, uint32_t page)
{
    uint32_t value;

    enter(space);
    CHECK_EQUAL(copy_from_user(&value, page_address(page), sizeof(value)), 0);
    leave();
    return value;
}

static inline struct frame *frame_of(const struct address_space *space, uint32_t page)
{
    CHECK(entry_of(space, page) & PTE_RESIDENT);
    return pte_frame(entry_of(space, page));
}

/* The nth allocation from now fails, as if memory had run out. 0 calls that off. */
static inline void fail_allocation(uint32_t nth)
{
    current_thread()->fail_countdown = nth;
    current_thread()->failure_injected = false;
}

/* So that a fault brings in its own page and no other. */
static inline void no_guessing(void)
{
    options.readahead = options.fault_around = false;
}
