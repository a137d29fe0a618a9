/* The device window: one page table for physical addresses that the direct map does not reach. */
#include "kernel/ground/paging.h"
#include "kernel/ground/panic.h"

static pte_t window[TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static unsigned pages_used;

void *device_map(paddr_t address, size_t size)
{
    vaddr_t mapped = DEVICES_START + pages_used * PAGE_SIZE + page_offset(address);
    unsigned pages = DIV_ROUND_UP(page_offset(address) + size, PAGE_SIZE);

    ASSERT(pages <= TABLE_ENTRIES - pages_used);
    kernel_directory[directory_index(DEVICES_START)] =
        kernel_to_physical(window) | PTE_PRESENT | PTE_WRITABLE;
    for (paddr_t page = page_round_down(address); pages--; page += PAGE_SIZE)
        window[pages_used++] = page | PTE_PRESENT | PTE_WRITABLE | PTE_UNCACHED | PTE_GLOBAL;
    return (void *)mapped;
}
