/* The companion process of --pressure, which cycles through more memory than the machine has. */
#pragma once

#include "tests/user/support/memory.h"
#include "tests/user/support/tasks.h"

/* Returns once pages have begun to go to swap. */
pid_t pressure_start(void);

/* The companion must still be running: it stops only at a wrong word, or if the kernel kills it. */
void pressure_stop(pid_t companion);
