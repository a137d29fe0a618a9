#include "user/lib/measures.h"

int ram_pages(void)
{
    return (int)meminfo_kib("MemTotal") / (PAGE / 1024);
}

int own_pages(const char *name)
{
    return (int)named_number("/proc/self/status", name) / (PAGE / 1024);
}

void need_swap(int pages)
{
    if (meminfo_kib("SwapFree") / (PAGE / 1024) < pages)
        errx(2, "this needs %d MiB of free swap", pages / (MIB / PAGE) + 1);
}

void need_small_machine(void)
{
    if (ram_pages() > 32 * (MIB / PAGE))
        errx(2, "this is for a machine with at most 32M of RAM: try MEM=8M");
}

double nanoseconds(clockid_t clock)
{
    struct timespec now;

    MUST(clock_gettime(clock, &now));
    return now.tv_sec * 1e9 + now.tv_nsec;
}

void write_each_page(volatile char *memory, int pages)
{
    for (int page = 0; page < pages; page++)
        memory[page * PAGE]++;
}
