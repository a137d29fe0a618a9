/* mprotect and mlock: changing the flags of a range, and bringing its entries into line. */
#include "mm/calls/mmap.h"
#include "mm/fault.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/page.h"
#include "mm/pages/replacement.h"
#include "mm/spaces/huge.h"

#define PAGES_PER_BREATH 64

static void apply_flags(struct address_space *space, struct region *region, unsigned flags)
{
    unsigned changed = region->flags ^ flags;

    region_set_flags(space, region, flags);
    if (!(changed & (REGION_ACCESS | REGION_LOCKED)))
        return;
    if (flags & REGION_HUGE)
        huge_update_rights(space, region);
    for_each_entry(entry, address, space, region->start, region->end) {
        if (*entry & PTE_RESIDENT) {
            entry_update_rights(region, entry);
            if (changed & REGION_LOCKED)
                page_unlock(pte_frame(*entry));
        }
    }
}

static int try_change_flags(struct address_space *space, vaddr_t start, vaddr_t end, unsigned clear,
                            unsigned set)
{
    if (start == end || !range_is_mapped(space, start, end))
        return start == end ? 0 : -ENOMEM;
    for_each_region(region, space, start, end) {
        if (set & REGION_WRITE && region->flags & REGION_NEVER_WRITE)
            return -EACCES;
    }
    int result = regions_split(space, start, end);
    if (result < 0)
        return result;
    for_each_region(region, space, start, end)
        apply_flags(space, region, (region->flags & ~clear) | set);
    regions_merge(space, start, end);
    return 0;
}

static int change_flags(struct address_space *space, vaddr_t start, vaddr_t end, unsigned clear,
                        unsigned set)
{
    int result;

    do
        result = try_change_flags(space, start, end, clear, set);
    while (retry_with_frames(&result));
    return result;
}

int space_change_flags(struct address_space *space, vaddr_t start, vaddr_t end, unsigned clear,
                       unsigned set)
{
    vm_lock();
    int result = change_flags(space, start, end, clear, set);
    space_unlock(space);
    return result;
}

/* Eviction would find this out for itself, but the next mlock has to know how much room is left. */
static void lock_page_at(struct address_space *space, vaddr_t address)
{
    const pte_t *entry = pagetable_find(space, address);
    struct frame *frame = entry && *entry & PTE_RESIDENT ? pte_frame(*entry) : NULL;

    if (frame && frame->state == FRAME_ACTIVE &&
        region_find(space, address)->flags & REGION_LOCKED) {
        replacement_remove(frame);
        frame_set_state(frame, FRAME_LOCKED);
    }
}

int space_populate(struct address_space *space, vaddr_t start, vaddr_t end)
{
    const struct region *region;
    int error = 0;

    while ((region = region_at_or_above(space, start)) && MAX(start, region->start) < end) {
        vaddr_t address = MAX(start, region->start), region_end = region->end;
        /* A private page is brought in as if written, so that writing it later needs no frame. */
        bool write = is_private_writable(region->flags);
        bool locked = region->flags & REGION_LOCKED;
        int result = fault_in(space, address, write);
        if (result == -ENOMEM || current_thread()->killed)
            return -EAGAIN;
        if (result == 0 && locked)
            lock_page_at(space, address);
        if (result == -EIO)
            error = -ENOMEM;
        start = result < 0 ? region_end : address + PAGE_SIZE;
        if (address / PAGE_SIZE % PAGES_PER_BREATH == 0)
            vm_breathe();
    }
    return error;
}

static int may_lock(const struct address_space *space, vaddr_t start, vaddr_t end, bool populate)
{
    uint32_t pages = 0, needing_frames = 0;

    for_each_region(region, space, start, end) {
        uint32_t overlap = (MIN(region->end, end) - MAX(region->start, start)) / PAGE_SIZE;
        if (!(region->flags & REGION_LOCKED)) {
            pages += overlap;
            needing_frames += populate && region_allows(region, false) ? overlap : 0;
        }
    }
    if (space->locked + pages > space->limits.locked / PAGE_SIZE)
        return -ENOMEM;
    return needing_frames + watermarks.high > frames_pageable() ? -ENOMEM : 0;
}

int space_lock(struct address_space *space, vaddr_t start, vaddr_t end, bool lock, bool populate)
{
    vm_lock();
    int result = lock ? may_lock(space, start, end, populate) : 0;
    if (result == 0)
        result = change_flags(space, start, end, REGION_LOCKED, lock ? REGION_LOCKED : 0);
    if (result == 0 && populate)
        result = space_populate(space, start, end);
    space_unlock(space);
    return result;
}

int space_lock_all(struct address_space *space, bool lock, bool populate)
{
    vm_lock();
    int result = lock ? may_lock(space, 0, USER_END, populate) : 0;
    if (result == 0) {
        for_each_region(region, space, 0, USER_END)
            apply_flags(space, region,
                        (region->flags & ~REGION_LOCKED) | (lock ? REGION_LOCKED : 0));
        regions_merge(space, 0, USER_END);
        if (populate)
            space_populate(space, 0, USER_END);
    }
    space_unlock(space);
    return result;
}
