/*
 * The benchmark: one binary for Quire and Linux. `bench [WORKLOAD...]` prints a line for each:
 * its name, and microseconds an operation; for those under swap, also pages read, pages written,
 * read commands, write commands, and KiB of the data that were in memory at the end.
 */
#include "user/bench/memory_workloads.h"
#include "user/bench/swap_workloads.h"
#include "user/lib/stopwatch.h"

static const struct workload {
    const char *name;
    int (*run)(void);
    bool swaps;
} workloads[] = {
    {"null-call", null_call, false},
    {"zero-fill", zero_fill, false},
    {"cow", cow, false},
    {"cached-file", cached_file, false},
    {"segv-mprotect", segv_mprotect, false},
    {"fork-exit", fork_exit, false},
    {"fork-exec", fork_exec, false},
    {"thread-join", thread_join, false},
    {"futex-ping-pong", futex_ping_pong, false},
    {"two-threads", two_threads, false},
    {"first-fill", first_fill, true},
    {"sequential", sequential, true},
    {"80/20", eighty_twenty, true},
    {"random", uniform, true},
};

#define WORKLOADS (sizeof(workloads) / sizeof(workloads[0]))
#define LEAST_US  100000 /* for which a workload in memory is repeated */

static bool ballast_locked;

struct traffic {
    long pages_read, pages_written, reads, writes;
};

/* Linux counts a disk's commands in /proc/diskstats, and Quire in /proc/vmstat. */
static struct traffic swap_traffic(void)
{
    struct traffic traffic = {vmstat("pswpin"), vmstat("pswpout"), 0, 0};
    FILE *disks = fopen("/proc/diskstats", "r"), *swaps = fopen("/proc/swaps", "r");
    char swap_disk[32], name[32];

    if (!swaps || fscanf(swaps, "%*[^\n] /dev/%31s", swap_disk) != 1)
        errx(1, "/proc/swaps names no disk");
    fclose(swaps);
    if (!disks)
        return (struct traffic){traffic.pages_read, traffic.pages_written,
                                vmstat("swap_read_commands"), vmstat("swap_write_commands")};
    while (fscanf(disks, "%*d %*d %31s %ld %*d %*d %*d %ld %*[^\n]", name, &traffic.reads,
                  &traffic.writes) == 3 &&
           strcmp(name, swap_disk) != 0)
        ;
    fclose(disks);
    return traffic;
}

/* The first round is not timed: it is when the emulator translates the code. */
static void measure_in_memory(const struct workload *workload)
{
    int operations = 0;

    workload->run();
    for (elapsed_us = 0; elapsed_us < LEAST_US;)
        operations += workload->run();
    printf("%s %.4f\n", workload->name, elapsed_us / operations);
}

static void measure_under_swap(const struct workload *workload)
{
    if (meminfo_kib("SwapTotal") == 0)
        errx(2, "%s needs swap space", workload->name);
    if (!ballast_locked)
        lock_ballast();
    ballast_locked = true;
    struct traffic before = swap_traffic();
    elapsed_us = 0;
    int operations = workload->run();
    struct traffic after = swap_traffic();
    printf("%s %.4f %ld %ld %ld %ld %d\n", workload->name, elapsed_us / operations,
           after.pages_read - before.pages_read, after.pages_written - before.pages_written,
           after.reads - before.reads, after.writes - before.writes, resident_data_kib());
}

static const struct workload *find_workload(const char *name)
{
    for (size_t i = 0; i < WORKLOADS; i++) {
        if (strcmp(name, workloads[i].name) == 0)
            return &workloads[i];
    }
    for (size_t i = 0; i < WORKLOADS; i++)
        fprintf(stderr, "%s%s", workloads[i].name, i + 1 < WORKLOADS ? " " : "\n");
    errx(2, "those are the workloads; '%s' is not one", name);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--exit") == 0)
        return 0;
    MUST(readlink("/proc/self/exe", own_path, sizeof(own_path) - 1));
    for (int i = 1; i < argc; i++)
        find_workload(argv[i]); /* so that a wrong name is refused before any long run */

    size_t count = argc > 1 ? (size_t)argc - 1 : WORKLOADS;
    for (size_t i = 0; i < count; i++) {
        const struct workload *workload = argc > 1 ? find_workload(argv[i + 1]) : &workloads[i];
        if (workload->swaps)
            measure_under_swap(workload);
        else
            measure_in_memory(workload);
    }
    if (ballast_locked)
        verify_every_word();
    return 0;
}
