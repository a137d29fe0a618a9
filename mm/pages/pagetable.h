/*
 * User page tables. The MMU ignores an entry whose present bit is clear, and bits 9 to 11 of any
 * entry, so an entry can say four things:
 *
 *     0                                  nothing yet: the region knows what belongs here
 *     frame | RESIDENT | PRESENT | ...   mapped
 *     frame | RESIDENT                   in memory, but made to fault, as by PROT_NONE or eviction
 *     slot  | SWAPPED                    on the swap disk
 */
#pragma once

#include "mm/frames/frame.h"

#define PTE_RESIDENT 0x200u
#define PTE_SWAPPED  0x400u
#define PTE_RIGHTS   (PTE_PRESENT | PTE_WRITABLE)

typedef uint32_t swap_slot_t; /* a page-sized place on the swap disk; 0 is none */

#define RECENCY_NOW 15

/* An entry has no room for more, so each table has a second frame with a note on each entry. */
struct entry_note {
    uint32_t next_mapper : 28; /* see rmap.h */
    uint32_t recency : 4;      /* RECENCY_NOW when used, 0 if never; the laboratory ages it */
};

static inline struct frame *pte_frame(pte_t pte)
{
    return frame_at(pte_address(pte));
}

static inline swap_slot_t pte_slot(pte_t pte)
{
    return pte >> PAGE_SHIFT;
}

static inline unsigned entry_index(const pte_t *entry)
{
    return page_offset((vaddr_t)entry) / sizeof(*entry);
}

static inline struct entry_note *entry_note(const pte_t *entry)
{
    return &frame_holding(entry)->table.notes[entry_index(entry)];
}

static inline struct address_space *entry_space(const pte_t *entry)
{
    return frame_holding(entry)->table.space;
}

/* The virtual address that an entry maps. */
static inline vaddr_t entry_address(const pte_t *entry)
{
    return frame_holding(entry)->table.base + entry_index(entry) * PAGE_SIZE;
}

/* The entry for `address`, or NULL if it has no table. */
pte_t *pagetable_find(const struct address_space *space, vaddr_t address);
/* Likewise, but makes the table. NULL means that it needs frames. */
pte_t *pagetable_ensure(struct address_space *space, vaddr_t address);
/* The first entry for an address in [*address, end), skipping missing tables; NULL if none. */
pte_t *pagetable_next(const struct address_space *space, vaddr_t *address, vaddr_t end);
/* Frees the table that covers `address`, if there is one. Its entries must be empty. */
void pagetable_free(struct address_space *space, vaddr_t address);

/* Visits the entries for [start, end), declaring `entry_` and the `address_` that it maps. */
#define for_each_entry(entry_, address_, space, start, end)                                        \
    for (pte_t address_ = (start), *entry_ = pagetable_next(space, &address_, end); entry_;        \
         address_ += PAGE_SIZE, entry_ = address_ < (end) && table_index(address_)                 \
                                             ? entry_ + 1                                          \
                                             : pagetable_next(space, &address_, end))

/*
 * Another CPU's MMU may set an accessed or dirty bit at any moment, so an entry that is present
 * is changed only through these. They note what the TLBs must forget. That is flushed before a
 * frame is reused, a page is written or vm_lock is released; tlb_flush() does it sooner.
 */

/* Clears `bits`, and returns which of them were set. */
pte_t entry_clear_bits(pte_t *entry, pte_t bits);
/* Replaces PTE_RIGHTS, and sets any other bits that are in `rights`. */
static inline void entry_set_rights(pte_t *entry, pte_t rights)
{
    if (*entry & PTE_RIGHTS & ~rights)
        entry_clear_bits(entry, PTE_RIGHTS & ~rights);
    /* New rights need no invalidation: at worst a stale TLB entry causes one more fault. */
    if (rights & ~*entry)
        __atomic_fetch_or(entry, rights, __ATOMIC_SEQ_CST);
}
