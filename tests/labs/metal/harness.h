/* What surrounds the pager: the machine, the program that is run on it, and the screen. */
#pragma once

#include "metal.h"

#define REGION_COUNT   3
#define PAGE_COUNT     512 /* of all the regions, which this numbers from 0 */
#define FIRST_WRITABLE 64

/* ---- machine.c ---- */

extern const struct region regions[REGION_COUNT];

extern struct counters {
    uint32_t faults, reads, writes;
    bool slot_written[SLOT_COUNT];
} counters;

vaddr_t page_address(unsigned page);

/* The entry that the MMU would find, with PTE_WRITABLE only if both levels have it; else 0. */
pte_t mmu_entry(vaddr_t address);

/* Loads a word, or stores one, as the program. Returns false if the pager refuses. */
bool try_access(vaddr_t address, uint32_t *word, bool write);

/* Lets time pass. */
void rest(uint32_t milliseconds);

/* ---- program.c ---- */

#define CHECK(condition, ...) ((condition) ? (void)0 : panic("check failed: " __VA_ARGS__))

/* These remember what each page should hold, and check it. */
void load(unsigned page);
void store(unsigned page);
bool was_touched(unsigned page);

/* A number below `limit`, which the course seed decides. */
unsigned pick(unsigned limit);

/* Puts the pager through its paces, slowly, on the screen. */
void show(void);

/* ---- checks.c ---- */

void run_check(const char *name);

/* ---- screen.c ---- */

void draw(const char *caption);
