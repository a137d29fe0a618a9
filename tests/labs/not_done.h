/* Stands in for a function's body until it is written: says which is missing, and stops. */
#pragma once

/* Until then its parameters, and the helpers that only it would use, are idle. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-variable"

#if __STDC_HOSTED__
#include <err.h>
#define STOP_UNFINISHED(...) errx(1, __VA_ARGS__)
#else
#include "kernel/ground/panic.h"
#define STOP_UNFINISHED(...) panic(__VA_ARGS__)
#endif

#define NOT_DONE(task)                                                                             \
    STOP_UNFINISHED("not done yet: %s: %s() at %s:%d", task, __func__, __FILE__, __LINE__)
