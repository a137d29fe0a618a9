/*
 * The machine that pager.c manages. A program uses more pages than there are frames, and the pager
 * makes that work. There is one CPU, and nothing interrupts the pager.
 *
 *     virtual                                        physical
 *     0xffc00000  devices (the last directory entry)
 *     0xc0000000  the kernel's 4 MiB  ------------>  0x000000  the kernel, from 1 MiB
 *     below that  the program's regions              0x200000  FRAME_COUNT frames, for the program
 */
#pragma once

#include "kernel/ground/layout.h" /* KERNEL_BASE, PAGE_SIZE, kernel_to_physical() and its like */
#include "kernel/ground/log.h"    /* log_line(), which is like printf() */
#include "kernel/ground/paging.h" /* the bits of an entry, and kernel_directory */
#include "kernel/ground/panic.h"  /* ASSERT() */
#include "kernel/ground/x86.h"    /* read_crN(), write_crN(), invlpg(), CR0_WP */
#include "lib/string.h"           /* memset() */

#define KERNEL_SIZE  0x400000
#define FRAMES_START 0x200000 /* they hold garbage at first */
#define FRAME_COUNT  48
#define POOL_FRAMES  8
#define SLOT_COUNT   128 /* the program stores to no more pages than this, but reads more */
#define USER_TABLES  4   /* the regions lie under this many directory entries */

/* ---- What the pager provides ---- */

/* Called once, on the boot directory, which maps the kernel in 4 MiB pages. */
void pager_start(void);

/* Called at each page fault, with the CPU's error code (SDM 4.7): bit 0 is set if the page was
 * present, and bit 1 for a write. Returns true to try the instruction again, false to refuse it. */
bool pager_fault(uint32_t error_code);

/* Called now and then while the program rests. */
void pager_idle(void);

/* ---- What it may use ---- */

/* Whole pages, which start as zeros. `end` is not included. */
struct region {
    vaddr_t start, end;
    bool writable;
};

/* NULL if the program has no right to `address`. */
const struct region *region_at(vaddr_t address);

/* These move a page between a frame and a slot of the ATA disk, and wait. Slots count from 0. */
void swap_read(uint32_t slot, paddr_t frame);
void swap_write(uint32_t slot, paddr_t frame);
