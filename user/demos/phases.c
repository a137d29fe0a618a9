/*
 * Phase changes. The working set swells as a program moves to new pages, and then settles. Under
 * page-fault-frequency control, the quota follows it up and down.
 */
#include "user/lib/measures.h"
#include "user/lib/options.h"

#define INTERVAL_MS    20
#define MOST_INTERVALS 50
#define OTHER_PAGES    80 /* code, stack and the C library's data */

/* Working sets age with the process's own time, so that is the clock to work by. */
static void work_for_an_interval(volatile char *memory, int pages)
{
    double end = nanoseconds(CLOCK_PROCESS_CPUTIME_ID) + INTERVAL_MS * 1e6;

    do
        write_each_page(memory, pages);
    while (nanoseconds(CLOCK_PROCESS_CPUTIME_ID) < end);
}

/* The working set should be this phase's pages alone, and the quota at most about twice that. */
static bool has_settled(int pages, int working_set, int quota)
{
    return working_set >= pages && working_set <= pages + OTHER_PAGES && quota >= working_set &&
           quota <= 2 * working_set + OTHER_PAGES;
}

/* Works on new pages until the kernel has caught up. Returns false if it never does. */
static bool run_phase(int phase, int pages)
{
    char *memory = map(pages * PAGE, READ_WRITE, MAP_PRIVATE, -1);

    for (int interval = 0; interval < MOST_INTERVALS; interval++) {
        long before = faults();
        work_for_an_interval(memory, pages);
        long faulted = faults() - before;
        int working_set = own_pages("VmWorkingSet"), quota = own_pages("VmQuota");

        printf("%5d %6d %7ld %12d %6d\n", phase, pages, faulted, working_set, quota);
        if (faulted == 0 && has_settled(pages, working_set, quota))
            return true;
    }
    return false;
}

int main(void)
{
    char interval[16];
    int large = ram_pages() < 1200 ? ram_pages() / 3 : 400, small = large / 8;

    need_swap(2 * large);
    snprintf(interval, sizeof interval, "%d", INTERVAL_MS);
    set_option("ws_interval", interval);
    set_option("quota", "32");
    set_option("allocation", "pff");
    printf("phase  pages  faults  working set  quota\n");
    claim(run_phase(1, small) && run_phase(2, large) && run_phase(3, small),
          "the working set follows the program's phases, and the quota follows the working set");
}
