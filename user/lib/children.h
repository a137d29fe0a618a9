/* Child processes for demos. Apart from demo.c, so that only a demo that forks links fork(). */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* fork(), with nothing left in stdout's buffer. */
pid_t start_child(void);

/* Waits for any one child to end, and says whether its status was 0. */
bool child_succeeds(void);
