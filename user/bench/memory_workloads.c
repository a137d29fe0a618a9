#include "user/bench/memory_workloads.h"

#include "user/lib/demo.h"
#include "user/lib/stopwatch.h"

#include <linux/futex.h>
#include <sys/syscall.h>

#define BATCH_PAGES 2048
#define BATCH_SIZE  ((size_t)BATCH_PAGES * PAGE)
#define NULL_CALLS  20000
#define FORKS       20
#define THREADS     200
#define ROUND_TRIPS 2000

char own_path[256];

int null_call(void)
{
    stopwatch_start();
    for (int i = 0; i < NULL_CALLS; i++)
        syscall(SYS_getppid);
    stopwatch_stop();
    return NULL_CALLS;
}

static void store_in_each_page(volatile char *memory)
{
    for (size_t offset = 0; offset < BATCH_SIZE; offset += PAGE)
        memory[offset] = 1;
}

int zero_fill(void)
{
    char *memory = map(BATCH_SIZE, READ_WRITE, MAP_PRIVATE, -1);

    stopwatch_start();
    store_in_each_page(memory);
    stopwatch_stop();
    MUST(munmap(memory, BATCH_SIZE));
    return BATCH_PAGES;
}

int cow(void)
{
    char *memory = map(BATCH_SIZE, READ_WRITE, MAP_PRIVATE, -1), byte;
    int ready[2];

    store_in_each_page(memory);
    MUST(pipe(ready));
    pid_t child = start_child();
    if (child == 0) { /* it only keeps the pages shared */
        MUST(write(ready[1], "", 1));
        pause();
    }
    MUST(read(ready[0], &byte, 1));
    stopwatch_start();
    store_in_each_page(memory);
    stopwatch_stop();
    MUST(kill(child, SIGKILL));
    MUST(wait(NULL));
    MUST(close(ready[0]));
    MUST(close(ready[1]));
    MUST(munmap(memory, BATCH_SIZE));
    return BATCH_PAGES;
}

int cached_file(void)
{
    static int fd = -1;

    if (fd < 0) {
        static const char page[PAGE] = {1};
        fd = scratch_file(0);
        for (int i = 0; i < BATCH_PAGES; i++)
            MUST(write(fd, page, PAGE));
        MUST(fsync(fd));
    }
    const volatile char *memory = map(BATCH_SIZE, PROT_READ, MAP_PRIVATE, fd);
    int sum = 0;
    stopwatch_start();
    for (size_t offset = 0; offset < BATCH_SIZE; offset += PAGE)
        sum += memory[offset];
    stopwatch_stop();
    if (sum != BATCH_PAGES)
        errx(1, "the mapped file reads wrongly");
    MUST(munmap((void *)memory, BATCH_SIZE));
    return BATCH_PAGES;
}

static void unprotect(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    mprotect(info->si_addr, PAGE, READ_WRITE);
}

int segv_mprotect(void)
{
    char *memory = map(BATCH_SIZE, READ_WRITE, MAP_PRIVATE, -1);

    on_segv(unprotect);
    store_in_each_page(memory);
    MUST(mprotect(memory, BATCH_SIZE, PROT_READ));
    stopwatch_start();
    store_in_each_page(memory);
    stopwatch_stop();
    signal(SIGSEGV, SIG_DFL);
    MUST(munmap(memory, BATCH_SIZE));
    return BATCH_PAGES;
}

static int fork_and_wait(bool exec)
{
    stopwatch_start();
    for (int i = 0; i < FORKS; i++) {
        if (MUST(fork()) == 0)
            _exit(exec ? execl(own_path, own_path, "--exit", NULL) : 0);
        if (!child_succeeds())
            errx(1, "a child has failed");
    }
    stopwatch_stop();
    return FORKS;
}

int fork_exit(void)
{
    return fork_and_wait(false);
}

int fork_exec(void)
{
    return fork_and_wait(true);
}

static void *do_nothing(void *argument)
{
    return argument;
}

int thread_join(void)
{
    stopwatch_start();
    for (int i = 0; i < THREADS; i++)
        pthread_join(start_thread(do_nothing, NULL), NULL);
    stopwatch_stop();
    return THREADS;
}

/* One player has a `side` of NULL, and the other anything else. */
static void *play_ping_pong(void *side)
{
    static int turn;
    int mine = side != NULL;

    for (int i = 0; i < ROUND_TRIPS; i++) {
        while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE) != mine)
            syscall(SYS_futex, &turn, FUTEX_WAIT_PRIVATE, !mine, NULL);
        __atomic_store_n(&turn, !mine, __ATOMIC_RELEASE);
        syscall(SYS_futex, &turn, FUTEX_WAKE_PRIVATE, 1);
    }
    return NULL;
}

int futex_ping_pong(void)
{
    pthread_t partner = start_thread(play_ping_pong, "other");

    stopwatch_start();
    play_ping_pong(NULL);
    stopwatch_stop();
    pthread_join(partner, NULL);
    return ROUND_TRIPS;
}

static void *compute(void *argument)
{
    volatile uint32_t state = 1;

    for (int i = 0; i < 20000000; i++)
        state = state * 1664525 + 1013904223;
    return argument;
}

int two_threads(void)
{
    stopwatch_start();
    pthread_t other = start_thread(compute, NULL);
    compute(NULL);
    pthread_join(other, NULL);
    stopwatch_stop();
    return 1;
}
