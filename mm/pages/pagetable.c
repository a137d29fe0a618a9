#include "mm/pages/pagetable.h"
#include "kernel/ground/tlb.h"
#include "mm/spaces/space.h"

/* Lab walk, task 2. */
pte_t *pagetable_find(const struct address_space *space, vaddr_t address)
{
    pte_t directory_entry = space->directory[directory_index(address)];

    if ((directory_entry & (PTE_PRESENT | PTE_LARGE)) != PTE_PRESENT)
        return NULL;
    pte_t *table = physical_to_kernel(pte_address(directory_entry));
    return &table[table_index(address)];
}

/* Lab walk, task 3. */
pte_t *pagetable_ensure(struct address_space *space, vaddr_t address)
{
    pte_t *directory_entry = &space->directory[directory_index(address)];

    if (!*directory_entry) {
        struct frame *table = frame_alloc_zeroed(), *notes = table ? frame_alloc_zeroed() : NULL;
        if (!notes) {
            if (table)
                frame_free(table);
            return NULL;
        }
        table->table.space = space;
        table->table.base = ALIGN_DOWN(address, LARGE_PAGE_SIZE);
        table->table.notes = frame_data(notes);
        /* An access needs the right at both levels; we leave the decision to the lower. */
        *directory_entry = frame_address(table) | PTE_PRESENT | PTE_WRITABLE | PTE_USER;
        space->tables++;
    }
    return pagetable_find(space, address);
}

/* Lab walk, task 4. */
pte_t *pagetable_next(const struct address_space *space, vaddr_t *address, vaddr_t end)
{
    for (; *address < end; *address = ALIGN_DOWN(*address, LARGE_PAGE_SIZE) + LARGE_PAGE_SIZE) {
        pte_t *entry = pagetable_find(space, *address);
        if (entry)
            return entry;
    }
    return NULL;
}

/* Lab walk, task 3. */
void pagetable_free(struct address_space *space, vaddr_t address)
{
    pte_t *entry = pagetable_find(space, address);

    if (!entry)
        return;
    struct frame *table = frame_holding(entry);
    __atomic_store_n(&space->directory[directory_index(address)], 0, __ATOMIC_SEQ_CST);
    tlb_invalidate(kernel_to_physical(space->directory), address);
    frame_free(frame_holding(table->table.notes));
    frame_free(table);
    space->tables--;
}

/* Lab walk, task 5. */
pte_t entry_clear_bits(pte_t *entry, pte_t bits)
{
    if (!(*entry & bits))
        return 0;
    pte_t old = __atomic_fetch_and(entry, ~bits, __ATOMIC_SEQ_CST);
    if (old & PTE_PRESENT)
        tlb_invalidate(kernel_to_physical(entry_space(entry)->directory), entry_address(entry));
    return old & bits;
}
