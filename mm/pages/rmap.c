#include "mm/pages/rmap.h"
#include "mm/fast/seam.h"
#include "mm/laboratory/seam.h"
#include "mm/pages/page.h"
#include "mm/pages/swap.h"

static void push_mapper(struct frame *frame, pte_t *entry)
{
    entry_note(entry)->next_mapper =
        frame->mappers ? kernel_to_physical(frame->mappers) / sizeof(pte_t) : 0;
    frame->mappers = entry;
}

void rmap_add(pte_t *entry, struct frame *frame)
{
    struct address_space *space = entry_space(entry);

    push_mapper(frame, entry);
    *entry = frame_address(frame) | PTE_RESIDENT | PTE_USER;
    space->resident_by_kind[page_kind(frame)]++;
    space->resident++;
    space->peak_resident = MAX(space->peak_resident, space->resident);
}

static void unchain(pte_t *entry, struct frame *frame)
{
    pte_t *previous = frame->mappers;

    if (previous == entry) {
        frame->mappers = next_mapper(entry);
        return;
    }
    for (pte_t *next; (next = next_mapper(previous)) != entry; previous = next)
        ASSERT(next);
    entry_note(previous)->next_mapper = entry_note(entry)->next_mapper;
}

struct frame *rmap_remove(pte_t *entry)
{
    struct address_space *space = entry_space(entry);
    pte_t old = entry_clear_bits(entry, ~0u);
    struct frame *frame = pte_frame(old);

    if (old & PTE_DIRTY)
        frame->flags |= FRAME_DIRTY;
    if (old & PTE_ACCESSED) {
        frame->flags |= FRAME_USED;
        entry_note(entry)->recency = RECENCY_NOW;
    }
    fast_page_unmapped(frame, entry);
    unchain(entry, frame);
    space->resident_by_kind[page_kind(frame)]--;
    space->resident--;
    return frame;
}

void entry_set_swapped(pte_t *entry, swap_slot_t slot)
{
    swap_slot_hold(slot);
    *entry = slot << PAGE_SHIFT | PTE_SWAPPED;
    entry_space(entry)->swapped++;
}

void entry_clear(pte_t *entry)
{
    if (*entry & PTE_RESIDENT) {
        struct frame *frame = rmap_remove(entry);
        page_unlock(frame);
        page_free_if_unwanted(frame);
        laboratory_page_unmapped(frame, entry);
    } else if (*entry & PTE_SWAPPED) {
        swap_slot_t slot = pte_slot(*entry);
        *entry = 0;
        entry_space(entry)->swapped--;
        swap_slot_release(slot);
    }
}

void page_unmap_within(struct frame *frame, const struct address_space *space, vaddr_t start,
                       vaddr_t end)
{
    pte_t *kept = NULL; /* the last entry passed over */

    for (pte_t *entry = frame->mappers, *next; entry; entry = next) {
        next = next_mapper(entry);
        if (entry_space(entry) != space || entry_address(entry) - start >= end - start) {
            kept = entry;
            continue;
        }
        if (kept) { /* move it to the front, where it needs no search */
            entry_note(kept)->next_mapper = entry_note(entry)->next_mapper;
            push_mapper(frame, entry);
        }
        entry_clear(entry);
    }
}

static bool any_entry_has(const struct frame *frame, pte_t bit)
{
    for_each_mapper(entry, frame) {
        if (*entry & bit)
            return true;
    }
    return false;
}

bool page_is_used(const struct frame *frame)
{
    return frame->flags & FRAME_USED || any_entry_has(frame, PTE_ACCESSED);
}

bool page_is_dirty(const struct frame *frame)
{
    return frame->flags & FRAME_DIRTY || any_entry_has(frame, PTE_DIRTY);
}

bool page_take_used(struct frame *frame)
{
    bool used = frame->flags & FRAME_USED;

    frame->flags &= ~FRAME_USED;
    for_each_mapper(entry, frame) {
        if (entry_clear_bits(entry, PTE_ACCESSED)) {
            entry_note(entry)->recency = RECENCY_NOW;
            used = true;
        }
    }
    return used;
}

pte_t page_clear_entry_bits(struct frame *frame, pte_t bits)
{
    pte_t found = 0;

    for_each_mapper(entry, frame)
        found |= entry_clear_bits(entry, bits);
    return found;
}
