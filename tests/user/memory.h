/* Mappings for tests, data that shows when it is misplaced, and accesses that may fault. */
#pragma once

#include <setjmp.h>
#include <ucontext.h>

#include "tests/user/tasks.h"
#include "user/demos/counters.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)
#define ANONYMOUS  (MAP_PRIVATE | MAP_ANONYMOUS)

static inline char *map_private(size_t pages)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, ANONYMOUS, -1, 0));
}

static inline void *map_shared(size_t pages)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

static inline char *map_file(int fd, size_t pages, int flags)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, flags, fd, 0));
}

/* An address with this many free pages after it. */
static inline char *unmapped(size_t pages)
{
    char *start = map_private(pages);

    OK(munmap(start, pages * PAGE));
    return start;
}

/* All data is cut from one pattern: a fill from N has the pattern's byte N + K at offset K. */
static inline unsigned char pattern_at(uint32_t position)
{
    return (position + 1) * 2654435761u >> 24;
}

static inline char *fill(void *start, size_t size, uint32_t from)
{
    unsigned char *bytes = start;

    for (size_t i = 0; i < size; i++)
        bytes[i] = pattern_at(from + i);
    return start;
}

static inline char *map_filled(size_t pages, uint32_t from)
{
    return fill(map_private(pages), pages * PAGE, from);
}

/* Makes a file of the pattern from 0, and returns it open at its start. */
static inline int filled_file(const char *path, size_t size)
{
    int fd = file_with(path, "");
    char page[PAGE];

    for (size_t done = 0; done < size; done += PAGE) {
        size_t part = size - done < PAGE ? size - done : PAGE;
        CHECK_EQ(pwrite(fd, fill(page, part, done), part, done), part);
    }
    return fd;
}

#define CHECK_FILLED(start, size, from)                                                            \
    AT_SITE("pattern at " #start, require_bytes(here_, start, size, from, 0xff))
#define CHECK_ZERO(start, size)                                                                    \
    AT_SITE("zeroes at " #start, require_bytes(here_, start, size, 0, 0))

static inline void require_bytes(const struct site *site, const void *start, size_t size,
                                 uint32_t from, int mask)
{
    const unsigned char *bytes = start;

    for (size_t i = 0; i < size; i++)
        if (bytes[i] != (pattern_at(from + i) & mask))
            fail(site, "byte %zu from %p is %#x, not %#x", i, start, bytes[i],
                 pattern_at(from + i) & mask);
}

/* Asks for every page that the bytes touch to be evicted. */
static inline void *page_out(const void *start, size_t size)
{
    size_t offset = (uintptr_t)start % PAGE;

    OK(madvise((char *)start - offset, size + offset, MADV_PAGEOUT));
    return (void *)start;
}

#define PAGEMAP_PRESENT (1ull << 63)
#define PAGEMAP_SWAPPED (1ull << 62)
#define PAGEMAP_SHARED  (1ull << 61) /* a file's page, or shared anonymous memory */
#define PAGEMAP_FRAME   ((1ull << 55) - 1)

static inline uint64_t pagemap_entry(pid_t pid, const void *address)
{
    int fd = OK(open(format("/proc/%d/pagemap", pid), O_RDONLY));
    uint64_t entry;

    CHECK_EQ(pread(fd, &entry, sizeof entry, (uintptr_t)address / PAGE * sizeof entry),
             sizeof entry);
    OK(close(fd));
    return entry;
}

static inline uint64_t frame_of(pid_t pid, const void *address)
{
    uint64_t entry = pagemap_entry(pid, address);

    CHECK(entry & PAGEMAP_PRESENT);
    CHECK(entry & PAGEMAP_FRAME);
    return entry & PAGEMAP_FRAME;
}

/* The last fault that signal_from caught. */
static struct {
    sigjmp_buf escape;
    siginfo_t info;
    mcontext_t machine;
} fault;

static inline void escape_fault(int number, siginfo_t *info, void *context)
{
    fault.info = *info;
    fault.machine = ((ucontext_t *)context)->uc_mcontext;
    siglongjmp(fault.escape, number);
}

/* The signal that an action raises, or 0. */
static inline int signal_from(void (*action)(void *), void *argument)
{
    static const int traps[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP};

    for (size_t i = 0; i < sizeof traps / sizeof *traps; i++)
        handle(traps[i], escape_fault, SA_ONSTACK);
    fault.info.si_signo = 0;
    if (sigsetjmp(fault.escape, true) == 0)
        action(argument);
    for (size_t i = 0; i < sizeof traps / sizeof *traps; i++)
        signal(traps[i], SIG_DFL);
    return fault.info.si_signo;
}

static inline void load_byte(void *address)
{
    (void)*(volatile char *)address;
}

static inline void store_byte(void *address)
{
    *(volatile char *)address = 1;
}

/* The access must raise signal `number`, or none if that is 0. */
#define CHECK_LOAD(address, number)                                                                \
    COMPARE("signal from reading " #address, signal_from(load_byte, address), ==, number)
#define CHECK_STORE(address, number)                                                               \
    COMPARE("signal from writing " #address, signal_from(store_byte, address), ==, number)

/* A SIGSEGV handler that lets the access go ahead. */
static inline void unprotect_page(int number, siginfo_t *info, void *context)
{
    note_signal(number, info, context);
    OK(mprotect((void *)((uintptr_t)info->si_addr & -PAGE), PAGE, READ_WRITE));
}

static inline void set_limit(int resource, rlim_t soft)
{
    struct rlimit limit;

    OK(getrlimit(resource, &limit));
    limit.rlim_cur = soft;
    OK(setrlimit(resource, &limit));
}
