/* How much more ten times as many regions, or pages, cost. Give it 256M, so that nothing swaps. */
#include "user/lib/demo.h"
#include "user/lib/stopwatch.h"

#define SMALL        2000
#define LARGE        (10 * SMALL)
#define KERNEL_PAGES 512 /* at least, for that many regions in two processes */
#define ROUNDS       7

static void fork_and_wait(void)
{
    if (MUST(fork()) == 0)
        _exit(0);
    if (!child_succeeds())
        errx(1, "a child has failed");
}

/* Neighbours differ in their rights, so that none merge. */
static void use_regions(int count)
{
    static char *regions[LARGE];

    for (int i = 0; i < count; i++)
        regions[i] = map(PAGE, i % 2 ? READ_WRITE : READ_WRITE | PROT_EXEC, MAP_PRIVATE, -1);
    for (int i = 0; i < count; i++)
        *regions[i] = 1;
    fork_and_wait();
    for (int i = 0; i < count; i++)
        MUST(munmap(regions[i], PAGE));
}

static void use_pages(int count)
{
    char *memory = map((size_t)count * PAGE, READ_WRITE, MAP_PRIVATE, -1);

    for (int i = 0; i < count; i++)
        memory[i * PAGE] = 1;
    fork_and_wait();
    MUST(munmap(memory, (size_t)count * PAGE));
}

/* The best of several, which leaves out warming up and a busy host. */
static double time_of(void (*use)(int), int count)
{
    double best = 0;

    for (int round = 0; round < ROUNDS; round++) {
        elapsed_us = 0;
        stopwatch_start();
        use(count);
        stopwatch_stop();
        best = round == 0 || elapsed_us < best ? elapsed_us : best;
    }
    return best;
}

static void compare(const char *things, void (*use)(int))
{
    double small = time_of(use, SMALL), large = time_of(use, LARGE);

    printf("%d %s take %.1f ms, and %d take %.1f times as long\n", SMALL, things, small / 1000,
           LARGE, large / small);
}

int main(void)
{
    if (ram_pages() + meminfo_kib("SwapFree") / (PAGE / 1024) < LARGE + KERNEL_PAGES)
        errx(2, "%d pages do not fit in this machine: try MEM=256M", LARGE);
    compare("regions", use_regions);
    compare("pages", use_pages);
    return 0;
}
