/*
 * Thrashing. Each process fits in RAM and does the same work, but from the third on they do not
 * fit together. Load control swaps some out whole, so that the others can get on.
 */
#include "user/lib/measures.h"
#include "user/lib/options.h"

#define MOST_PROCESSES 8
#define PASSES         24
#define WORDS          256 /* of each page, in each pass */

static void work(int pages)
{
    volatile int(*memory)[PAGE / sizeof(int)] = map(pages * PAGE, READ_WRITE, MAP_PRIVATE, -1);

    for (int pass = 0; pass < PASSES; pass++) {
        for (int page = 0; page < pages; page++)
            for (int word = 0; word < WORDS; word++)
                if (memory[page][word]++ != pass)
                    errx(1, "page %d has come back with wrong contents", page);
        sched_yield(); /* or on a fast host each would finish within its first time slice */
    }
}

/* Runs that many processes at once, and prints a row of the table. */
static long swap_ins(int processes, int pages, const char *load_control)
{
    long before = vmstat("pswpin"), suspended = vmstat("processes_suspended");
    double start = nanoseconds(CLOCK_MONOTONIC);

    set_option("load_control", load_control);
    for (int started = 0; started < processes; started++) {
        if (start_child() == 0) {
            work(pages);
            exit(0);
        }
    }
    for (int ended = 0; ended < processes; ended++)
        if (!child_succeeds())
            exit(1);
    long count = vmstat("pswpin") - before;
    printf("%9d %6d%% %13s %9ld %12ld %8.1f\n", processes, 100 * processes * pages / ram_pages(),
           load_control, count, vmstat("processes_suspended") - suspended,
           (nanoseconds(CLOCK_MONOTONIC) - start) / 1e9);
    return count;
}

int main(void)
{
    int pages = ram_pages() * 3 / MOST_PROCESSES + 1;

    need_small_machine();
    need_swap(MOST_PROCESSES * pages);
    set_option("ws_interval", "4"); /* these runs are short, so estimate working sets early */
    printf("processes  of RAM  load control  swap-ins  suspensions  seconds\n");
    for (int processes = 1; processes < MOST_PROCESSES; processes *= 2)
        swap_ins(processes, pages, "off");
    long thrashing = swap_ins(MOST_PROCESSES, pages, "off");
    long controlled = swap_ins(MOST_PROCESSES, pages, "on");
    claim(thrashing > 0 && thrashing >= 5 * controlled,
          "all finish, and load control cuts the swap-ins at least fivefold");
}
