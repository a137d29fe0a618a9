#include "tests/user/support/memory.h"

char *map_private(size_t pages)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, ANONYMOUS, -1, 0));
}

void *map_shared(size_t pages)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

char *map_file(int fd, size_t pages, int flags)
{
    return OK(mmap(NULL, pages * PAGE, READ_WRITE, flags, fd, 0));
}

char *unmapped(size_t pages)
{
    char *start = map_private(pages);

    OK(munmap(start, pages * PAGE));
    return start;
}

char *fill(void *start, size_t size, uint32_t from)
{
    unsigned char *bytes = start;

    for (size_t i = 0; i < size; i++)
        bytes[i] = pattern_at(from + i);
    return start;
}

char *map_filled(size_t pages, uint32_t from)
{
    return fill(map_private(pages), pages * PAGE, from);
}

int filled_file(const char *path, size_t size)
{
    int fd = file_with(path, "");
    char page[PAGE];

    for (size_t done = 0; done < size; done += PAGE) {
        size_t part = size - done < PAGE ? size - done : PAGE;
        CHECK_EQ(pwrite(fd, fill(page, part, done), part, done), part);
    }
    return fd;
}

void require_bytes(const struct site *site, const void *start, size_t size, uint32_t from, int mask)
{
    const unsigned char *bytes = start;

    for (size_t i = 0; i < size; i++)
        if (bytes[i] != (pattern_at(from + i) & mask))
            fail(site, "byte %zu from %p is %#x, not %#x", i, start, bytes[i],
                 pattern_at(from + i) & mask);
}

void *page_out(const void *start, size_t size)
{
    size_t offset = (uintptr_t)start % PAGE;

    OK(madvise((char *)start - offset, size + offset, MADV_PAGEOUT));
    return (void *)start;
}

uint64_t pagemap_entry(pid_t pid, const void *address)
{
    int fd = OK(open(format("/proc/%d/pagemap", pid), O_RDONLY));
    uint64_t entry;

    CHECK_EQ(pread(fd, &entry, sizeof entry, (uintptr_t)address / PAGE * sizeof entry),
             sizeof entry);
    OK(close(fd));
    return entry;
}

uint64_t frame_of(pid_t pid, const void *address)
{
    uint64_t entry = pagemap_entry(pid, address);

    CHECK(entry & PAGEMAP_PRESENT);
    CHECK(entry & PAGEMAP_FRAME);
    return entry & PAGEMAP_FRAME;
}

struct caught_fault fault;

static void escape_fault(int number, siginfo_t *info, void *context)
{
    fault.info = *info;
    fault.machine = ((ucontext_t *)context)->uc_mcontext;
    siglongjmp(fault.escape, number);
}

int signal_from(void (*action)(void *), void *argument)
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

void load_byte(void *address)
{
    (void)*(volatile char *)address;
}

void store_byte(void *address)
{
    *(volatile char *)address = 1;
}

void unprotect_page(int number, siginfo_t *info, void *context)
{
    note_signal(number, info, context);
    OK(mprotect((void *)((uintptr_t)info->si_addr & -PAGE), PAGE, READ_WRITE));
}

void set_limit(int resource, rlim_t soft)
{
    struct rlimit limit;

    OK(getrlimit(resource, &limit));
    limit.rlim_cur = soft;
    OK(setrlimit(resource, &limit));
}
