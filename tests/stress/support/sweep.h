/*
 * Makes the first allocation of a call fail, then the second, and so on until the call needs no
 * more. The call may succeed all the same, say ENOMEM, or be killed in a page fault. If it fails it
 * must have done no harm: repeating it must work, and the data must be right.
 */
#pragma once

#include "tests/user/harness.h"

#include "tests/stress/support/tiny_elf.h"

/* /proc/self/fail-nth, which the tiny program can still read after an exec. */
#define FAIL_NTH_FD TINY_INPUT

/* Makes the nth allocation from now fail. */
void arm(void);

/* Calls the failure off, and notes whether it has struck. Keeps errno. */
void disarm(void);

/* After a call has failed: the injection must be the cause. */
void check_failure(void);

/* Makes the call with its nth allocation failing, and again in peace if it returns -1. */
#define INJECT(call)                                                                               \
    ({                                                                                             \
        arm();                                                                                     \
        __auto_type outcome_ = (call);                                                             \
        disarm();                                                                                  \
        if (outcome_ == (__typeof__(outcome_))-1) {                                                \
            check_failure();                                                                       \
            outcome_ = OK(call);                                                                   \
        }                                                                                          \
        outcome_;                                                                                  \
    })

/* Runs the attempt for n = 1, 2, ... until its INJECT meets no failure. */
void sweep(void (*attempt)(void));

/* A case whose body runs once for each n, in a new child and folder. */
#define SWEEP(name)                                                                                \
    static void attempt_##name(void);                                                              \
    TEST(name)                                                                                     \
    {                                                                                              \
        sweep(attempt_##name);                                                                     \
    }                                                                                              \
    static void attempt_##name(void)
