/*
 * A second design, which shows that the checks do not favour pager.c. An entry that is not present
 * is always zero: a page's slot is found through a hash table, and its pooled frame by a search.
 */
#include "metal.h"

#define FAULT_PRESENT 0x1u
#define FAULT_WRITE   0x2u
#define NO_PAGE       0xffffffffu /* not page-aligned, so unlike 0 it is never a real page */
#define POOL_TARGET   (2 * POOL_FRAMES)

static pte_t directory[TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static pte_t kernel_table[TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static pte_t user_tables[USER_TABLES][TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static unsigned tables_used;

/* The page whose bytes each frame holds, mapped or pooled. It leads the hand to the entry. */
static vaddr_t frame_page[FRAME_COUNT];
static unsigned hand;

/* An open-addressed hash whose bucket number is the slot. A page keeps its slot for good, so that
 * it can leave clean with no write. That fits, since at most SLOT_COUNT pages are stored to. */
static vaddr_t slot_page[SLOT_COUNT];

/* Unmapped, clean frames, oldest first, so that a page has the longest time to be rescued. */
static unsigned pool[FRAME_COUNT];
static unsigned pool_size;

static paddr_t frame_address(unsigned frame)
{
    return FRAMES_START + frame * PAGE_SIZE;
}

/* Makes the page's table if there is none, so call it only for pages in a region. */
static pte_t *entry_of(vaddr_t page)
{
    pte_t *upper = &directory[directory_index(page)];
    if (!(*upper & PTE_PRESENT)) {
        ASSERT(tables_used < USER_TABLES);
        *upper = kernel_to_physical(user_tables[tables_used++]) | PTE_PRESENT | PTE_WRITABLE;
    }
    pte_t *table = physical_to_kernel(pte_address(*upper));
    return &table[table_index(page)];
}

/* The page's slot, or else the free one it would get. -1 if it has none and all are taken. */
static int probe_slot(vaddr_t page)
{
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        unsigned slot = (page / PAGE_SIZE + i) % SLOT_COUNT;
        if (slot_page[slot] == page || slot_page[slot] == NO_PAGE)
            return slot;
    }
    return -1;
}

/* The page's place in the pool, or -1. The pool is too small to be worth an index. */
static int pool_find(vaddr_t page)
{
    for (unsigned i = 0; i < pool_size; i++)
        if (frame_page[pool[i]] == page)
            return i;
    return -1;
}

static unsigned pool_take(unsigned place)
{
    unsigned frame = pool[place];
    pool_size--;
    for (unsigned i = place; i < pool_size; i++)
        pool[i] = pool[i + 1];
    return frame;
}

/* Clock: the next mapped frame that has not been used since the hand last passed. */
static unsigned choose_victim(void)
{
    for (;;) {
        unsigned frame = hand;
        hand = (hand + 1) % FRAME_COUNT;
        vaddr_t page = frame_page[frame];
        if (page == NO_PAGE)
            continue;
        pte_t *entry = entry_of(page);
        if (!(*entry & PTE_PRESENT))
            continue; /* already pooled */
        if (!(*entry & PTE_ACCESSED))
            return frame;
        *entry &= ~PTE_ACCESSED;
        invlpg(page); /* a TLB hit would not set the bit again */
    }
}

/* Moves one frame to the pool. Writing now is what lets a later fault take it with no wait. */
static void evict(void)
{
    unsigned frame = choose_victim();
    vaddr_t page = frame_page[frame];
    pte_t *entry = entry_of(page);
    bool dirty = *entry & PTE_DIRTY;

    *entry = 0;
    invlpg(page); /* or the program could still reach the frame */
    if (dirty) {
        int slot = probe_slot(page);
        ASSERT(slot >= 0);
        slot_page[slot] = page;
        swap_write(slot, frame_address(frame));
    }
    pool[pool_size++] = frame;
}

/* Returns a frame that holds the page's bytes, taken out of the pool. */
static unsigned bring_in(vaddr_t page)
{
    int place = pool_find(page);
    if (place >= 0)
        return pool_take(place);

    if (pool_size == 0)
        evict();
    unsigned frame = pool_take(0);
    frame_page[frame] = page;

    int slot = probe_slot(page);
    if (slot >= 0 && slot_page[slot] == page)
        swap_read(slot, frame_address(frame));
    else
        memset(physical_to_kernel(frame_address(frame)), 0, PAGE_SIZE);
    return frame;
}

void pager_start(void)
{
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
        slot_page[slot] = NO_PAGE;
    for (unsigned frame = 0; frame < FRAME_COUNT; frame++) {
        frame_page[frame] = NO_PAGE;
        pool[pool_size++] = frame;
    }

    for (unsigned i = 0; i < KERNEL_SIZE / PAGE_SIZE; i++)
        kernel_table[i] = i * PAGE_SIZE | PTE_PRESENT | PTE_WRITABLE;
    directory[directory_index(KERNEL_BASE)] =
        kernel_to_physical(kernel_table) | PTE_PRESENT | PTE_WRITABLE;
    directory[directory_index(DEVICES_START)] = kernel_directory[directory_index(DEVICES_START)];

    write_cr3(kernel_to_physical(directory));
    write_cr0(read_cr0() | CR0_WP); /* the program runs in ring 0 */
}

bool pager_fault(uint32_t error_code)
{
    vaddr_t page = read_cr2() & ~(PAGE_SIZE - 1);
    const struct region *region = region_at(page);
    if (!region || (error_code & FAULT_PRESENT))
        return false;
    if ((error_code & FAULT_WRITE) && !region->writable)
        return false;

    /* No invlpg: the TLB never keeps an entry that is not present. */
    paddr_t frame = frame_address(bring_in(page));
    *entry_of(page) = frame | PTE_PRESENT | (region->writable ? PTE_WRITABLE : 0);
    return true;
}

void pager_idle(void)
{
    if (pool_size >= POOL_FRAMES)
        return;
    /* Refill in a batch, so that the next few rests have nothing to do. */
    while (pool_size < POOL_TARGET)
        evict();
}
