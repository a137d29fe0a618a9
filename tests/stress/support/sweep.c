#include "tests/stress/support/sweep.h"

#include <ctype.h>

static int nth;
static volatile bool *fired; /* shared with the sweeping parent */

/* A child copies its stack and data as it writes them: those faults are not the ones under test. */
__attribute__((noinline)) void arm(void)
{
    volatile char stack[2 * PAGE];

    for (size_t i = 0; i < sizeof stack; i += 256)
        stack[i] = 0;
    const char *number = format("%d", nth);
    *fired = true;
    put(FAIL_NTH_FD, number);
}

/* Using the file takes allocations too, so the failure may strike here. */
void disarm(void)
{
    int error = errno;
    char left = '?';

    *fired = pread(FAIL_NTH_FD, &left, 1, 0) == 1 && left == '0';
    if (write(FAIL_NTH_FD, "0", 1) != 1)
        put(FAIL_NTH_FD, "0");
    errno = error;
}

/* EFAULT is for a buffer that could not be brought in, and EAGAIN comes from mlock. */
void check_failure(void)
{
    CHECK(*fired);
    CHECK(errno == ENOMEM || errno == EFAULT || errno == EAGAIN);
}

void sweep(void (*attempt)(void))
{
    fired = map_shared(1);
    for (nth = 1, *fired = true; *fired; nth++) {
        const char *folder = format("%d", nth);
        OK(mkdir(folder, 0777));
        int status = status_of(SPAWN(OK(chdir(folder));
                                     OK(dup2(OK(open("/proc/self/fail-nth", O_RDWR)), FAIL_NTH_FD));
                                     attempt()));
        if (WIFEXITED(status) && isdigit(WEXITSTATUS(status)))
            *fired = WEXITSTATUS(status) == '0'; /* as the tiny program found it */
        else if (status != 0 && status != SIGKILL && status != '?' << 8)
            errx(1, "wait status %#x when allocation %d fails", status, nth);
        CHECK_LT(nth, 1000);
    }
    CHECK_GE(nth, 3); /* it fired at least once */
    CHECK_TEXT(text_of("/proc/sys/vm/invariants"), "ok\n");
}
