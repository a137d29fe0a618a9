/* Address spaces for tests to work on. The kernel reads and writes them as a program would. */
#pragma once

#include "kernel/ground/options.h"
#include "mm/calls/mmap.h"
#include "mm/fault.h"
#include "mm/pages/page.h"
#include "mm/pages/swap.h"
#include "mm/usercopy.h"
#include "tests/kernel/test.h"

#define BASE       0x10000000
#define READ_WRITE (REGION_READ | REGION_WRITE)

static inline vaddr_t page_address(uint32_t page)
{
    return BASE + page * PAGE_SIZE;
}

void map_pages(struct address_space *space, uint32_t first, uint32_t count, unsigned flags,
               struct cache *cache);

/* With `pages` of private memory at BASE. */
struct address_space *new_space(uint32_t pages);

/* Writes both ends of the page, and load() checks that they still agree. */
void store(struct address_space *space, uint32_t page, uint32_t value);

uint32_t load(struct address_space *space, uint32_t page);

/* Page N gets N + `mark`. */
void fill(struct address_space *space, uint32_t pages, uint32_t mark);

void verify(struct address_space *space, uint32_t pages, uint32_t mark);

pte_t entry_of(const struct address_space *space, uint32_t page);

void page_out(struct address_space *space, uint32_t pages);

int try_fault(struct address_space *space, vaddr_t address, bool write);

/* Enough pages to overflow memory, but not swap. */
uint32_t more_than_fits(void);
