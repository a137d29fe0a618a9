/*
 * TLB reach. One entry for a 4 MiB page translates as much as 1024 ordinary ones. The counts below
 * hold on any IA-32. The times do not: QEMU's TLB is a table in software, which grows on demand and
 * cuts a large page into 4 KiB entries, so they show its own habits and not TLB reach.
 */
#include "user/lib/measures.h"

#define PAGES       1024
#define SIZE        (PAGES * PAGE)
#define PASSES      1000
#define TLB_ENTRIES 64 /* of a small real processor */

/* Returns how many entries the kernel had to fill in, one fault each. */
static long measure(const char *name, volatile char *memory)
{
    long before = faults();
    write_each_page(memory, PAGES);
    long count = faults() - before;

    double start = nanoseconds(CLOCK_MONOTONIC);
    for (int pass = 0; pass < PASSES; pass++)
        write_each_page(memory, PAGES);
    printf("%s pages: %4ld faults, then %.1f ns for each access\n", name, count,
           (nanoseconds(CLOCK_MONOTONIC) - start) / (PASSES * PAGES));
    return count;
}

int main(void)
{
    char *huge = mmap(NULL, SIZE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB, -1, 0);

    if (huge == MAP_FAILED)
        err(2, "no room for a page of 4 MiB (try a fresh boot, or a larger MEM)");
    printf("a TLB of %d entries reaches %d KiB with small pages, and %d MiB with large\n",
           TLB_ENTRIES, TLB_ENTRIES * PAGE / 1024, TLB_ENTRIES * SIZE / MIB);
    long small = measure("4 KiB", map(SIZE, READ_WRITE, MAP_PRIVATE, -1));
    long large = measure("4 MiB", huge);
    printf("QEMU has no TLB of a fixed size, so these times say little about a real processor\n");
    claim(small >= PAGES && large == 0 && own_pages("HugetlbPages") == PAGES,
          "one large entry maps what takes 1024 small ones");
}
