/* Kernel threads for tests to start, and to wait for. One ends with sched_exit(dispose). */
#pragma once

#include "kernel/ground/clock.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/wait.h"
#include "lib/string.h"
#include "mm/frames/heap.h"
#include "mm/frames/kstack.h"
#include "tests/kernel/test.h"

void dispose(struct thread *thread);

void start(void (*entry)(void *));

void await_workers(void);
