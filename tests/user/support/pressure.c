#include "tests/user/support/pressure.h"

#include <sys/param.h>

static _Noreturn void pressure_run(size_t pages, struct gate overcommitted)
{
    volatile uint32_t *memory =
        OK(mmap(NULL, pages * PAGE, READ_WRITE, ANONYMOUS | MAP_NORESERVE, -1, 0));

    for (uint32_t pass = 0;; pass++) {
        for (size_t page = 0; page < pages; page++) {
            volatile uint32_t *word = &memory[page * (PAGE / sizeof *word)];
            CHECK_EQ(*word, pass * (page + 1));
            *word += page + 1;
        }
        if (pass == 0)
            gate_open(overcommitted);
    }
}

pid_t pressure_start(void)
{
    long ram = meminfo_kib("MemTotal"), swap = meminfo_kib("SwapFree");
    long written = vmstat("pswpout");
    struct gate overcommitted = gate_new();

    if (swap == 0)
        errx(2, "--pressure needs swap, and there is none free");
    pid_t companion =
        SPAWN(pressure_run((ram + MIN(ram / 4, swap / 8)) / (PAGE / 1024), overcommitted));
    OK(close(overcommitted.ends[1]));
    gate_wait(overcommitted);
    OK(close(overcommitted.ends[0]));
    CHECK_LT(written, vmstat("pswpout"));
    return companion;
}

void pressure_stop(pid_t companion)
{
    OK(kill(companion, SIGTERM));
    CHECK_KILLED(companion, SIGTERM);
}
