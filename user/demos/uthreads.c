/*
 * User-level threads beside kernel ones. One thread blocks in a system call until another has
 * counted to a hundred. The kernel cannot run a thread that it does not know of, so with user-level
 * threads the count stands still until the call gives up.
 */
#include "user/lib/demo.h"

#include <poll.h>
#include <ucontext.h>

#define TICKS       100
#define PATIENCE_MS 100
#define FOR_EVER    (-1)

static _Atomic int ticks;
static int finished[2];
static ucontext_t main_context, counter_context;

static void *count(void *unused)
{
    while (ticks < TICKS)
        ticks++;
    MUST(write(finished[1], "", 1));
    return unused;
}

static void count_at_user_level(void)
{
    count(NULL);
}

static int ticks_after_blocking(const char *kind, int timeout_ms)
{
    struct pollfd until_finished = {.fd = finished[0], .events = POLLIN};
    bool woken = MUST(poll(&until_finished, 1, timeout_ms));

    printf("%s threads: the call %s after %d ticks\n", kind, woken ? "returned" : "timed out",
           ticks);
    return ticks;
}

int main(void)
{
    static char stack[8 * PAGE];
    char byte;

    MUST(pipe(finished));
    MUST(getcontext(&counter_context));
    counter_context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    counter_context.uc_link = &main_context;
    makecontext(&counter_context, count_at_user_level, 0);
    claim(ticks_after_blocking("user-level", PATIENCE_MS) == 0,
          "one blocking call stopped them all");
    MUST(swapcontext(&main_context, &counter_context));
    claim(ticks == TICKS, "the counter was ready all along, and ran once we switched to it");

    MUST(read(finished[0], &byte, 1));
    ticks = 0;
    pthread_t counter = start_thread(count, NULL);
    claim(ticks_after_blocking("kernel", FOR_EVER) == TICKS, "only the caller was blocked");
    pthread_join(counter, NULL);
}
