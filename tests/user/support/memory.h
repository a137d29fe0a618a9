/* Mappings for tests, data that shows when it is misplaced, and accesses that may fault. */
#pragma once

#include "tests/user/support/tasks.h"
#include "user/lib/counters.h"

#include <setjmp.h>
#include <ucontext.h>

#define READ_WRITE (PROT_READ | PROT_WRITE)
#define ANONYMOUS  (MAP_PRIVATE | MAP_ANONYMOUS)

char *map_private(size_t pages);
void *map_shared(size_t pages);
char *map_file(int fd, size_t pages, int flags);

/* An address with this many free pages after it. */
char *unmapped(size_t pages);

/* All data is cut from one pattern: a fill from N has the pattern's byte N + K at offset K. */
static inline unsigned char pattern_at(uint32_t position)
{
    return (position + 1) * 2654435761u >> 24;
}

/* Writes the pattern, and returns `start`. */
char *fill(void *start, size_t size, uint32_t from);

char *map_filled(size_t pages, uint32_t from);

/* Makes a file of the pattern from 0, and returns it open at its start. */
int filled_file(const char *path, size_t size);

#define CHECK_FILLED(start, size, from)                                                            \
    AT_SITE("pattern at " #start, require_bytes(here_, start, size, from, 0xff))
#define CHECK_ZERO(start, size)                                                                    \
    AT_SITE("zeroes at " #start, require_bytes(here_, start, size, 0, 0))

void require_bytes(const struct site *site, const void *start, size_t size, uint32_t from,
                   int mask);

/* Asks for every page that the bytes touch to be evicted. */
void *page_out(const void *start, size_t size);

#define PAGEMAP_PRESENT (1ull << 63)
#define PAGEMAP_SWAPPED (1ull << 62)
#define PAGEMAP_SHARED  (1ull << 61) /* a file's page, or shared anonymous memory */
#define PAGEMAP_FRAME   ((1ull << 55) - 1)

uint64_t pagemap_entry(pid_t pid, const void *address);

/* The number of the frame that holds an address, which must be present. */
uint64_t frame_of(pid_t pid, const void *address);

/* The last fault that signal_from caught. */
extern struct caught_fault {
    sigjmp_buf escape;
    siginfo_t info;
    mcontext_t machine;
} fault;

/* The signal that an action raises, or 0. */
int signal_from(void (*action)(void *), void *argument);

void load_byte(void *address);
void store_byte(void *address);

/* The access must raise signal `number`, or none if that is 0. */
#define CHECK_LOAD(address, number)                                                                \
    COMPARE("signal from reading " #address, signal_from(load_byte, address), ==, number)
#define CHECK_STORE(address, number)                                                               \
    COMPARE("signal from writing " #address, signal_from(store_byte, address), ==, number)

/* A SIGSEGV handler that lets the access go ahead. */
void unprotect_page(int number, siginfo_t *info, void *context);

/* Leaves the hard limit as it is. */
void set_limit(int resource, rlim_t soft);
