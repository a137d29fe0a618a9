/* Stopping the machine: for a bug in the kernel, or a set-up that it cannot run in. */
#pragma once

#include "lib/util.h"

struct trap_frame;

/* These print the cause, the registers and a backtrace. */
COLD _Noreturn void panic(const char *format, ...) PRINTF_LIKE(1);
COLD _Noreturn void panic_in_trap(const struct trap_frame *frame, const char *format, ...)
    PRINTF_LIKE(2);
/* ... and what every thread is doing. */
COLD _Noreturn void panic_with_threads(const char *format, ...) PRINTF_LIKE(1);

/* Handles an NMI: another CPU has panicked, or the host asks why we seem stuck. */
COLD _Noreturn void panic_nmi(const struct trap_frame *frame);

/* Not a bug: a bad option or an unusable disk. Tells the user, and powers off. */
COLD _Noreturn void refuse_to_boot(const char *format, ...) PRINTF_LIKE(1);

#define ASSERT(condition)                                                                          \
    do {                                                                                           \
        if (__builtin_expect(!(condition), 0))                                                     \
            panic("%s:%d: assertion failed: %s", __FILE__, __LINE__, #condition);                  \
    } while (0)
