/*
 * Checks. One that fails prints its place, its expression, the values and errno, and ends the
 * process with CHECK_FAILED. They work in any thread, child or signal handler.
 */
#pragma once

#include "tests/user/support/features.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define CHECK_FAILED 99
#define USER_END     0xc0000000u

extern bool under_pressure; /* the program was given --pressure */

/* Where a check stands in the source. */
struct site {
    const char *file;
    int line;
    const char *text;
    bool reached;
};

/*
 * Under pressure, the whole process is paged out just before each check first runs, so the call
 * under test finds its memory gone however briefly the case lives.
 */
const struct site *reach(struct site *site);

/* Reports a failed check, and ends the process. */
__attribute__((format(printf, 2, 3))) _Noreturn void fail(const struct site *site,
                                                          const char *format, ...);

/* Runs the statements with `here_` naming this place, and has the value of the last. */
#define AT_SITE(text, ...)                                                                         \
    ({                                                                                             \
        static struct site site_ = {__FILE__, __LINE__, text, false};                              \
        const struct site *here_ = reach(&site_);                                                  \
        __VA_ARGS__;                                                                               \
    })

/* An integer or a pointer, as a number. */
#define NUMBER(value)                                                                              \
    ((long long)__builtin_choose_expr(__builtin_classify_type(value) ==                            \
                                          __builtin_classify_type(""),                             \
                                      (uintptr_t)(value), (value)))

#define COMPARE(text, left, operator, right)                                                       \
    AT_SITE(text, long long left_ = NUMBER(left), right_ = NUMBER(right);                          \
            compare(here_, left_ operator right_, left_, right_))

/* These two are inline, so that the compiler knows what holds after a check. */
static inline void compare(const struct site *site, bool holds, long long left, long long right)
{
    if (!holds)
        fail(site, "left %lld (%#llx), right %lld (%#llx)", left, left, right, right);
}

static inline void require(const struct site *site, bool holds, const char *complaint)
{
    if (!holds)
        fail(site, "%s", complaint);
}

void require_error(const struct site *site, bool failed, int error);
void require_text(const struct site *site, const char *found, const char *expected);

#define CHECK(condition)            AT_SITE(#condition, require(here_, condition, "is false"))
#define CHECK_EQ(left, right)       COMPARE(#left " == " #right, left, ==, right)
#define CHECK_NE(left, right)       COMPARE(#left " != " #right, left, !=, right)
#define CHECK_LT(left, right)       COMPARE(#left " < " #right, left, <, right)
#define CHECK_GE(left, right)       COMPARE(#left " >= " #right, left, >=, right)
#define CHECK_TEXT(found, expected) AT_SITE(#found, require_text(here_, found, expected))

/* The result of a call, which must not be -1 (or MAP_FAILED). */
#define OK(call)                                                                                   \
    AT_SITE(#call, __auto_type result_ = (call);                                                   \
            require(here_, result_ != (__typeof__(result_))-1, "failed"); result_)

/* The call must return -1 (or MAP_FAILED) with exactly this errno. */
#define FAILS(call, error)                                                                         \
    AT_SITE(#call, errno = 0; __auto_type result_ = (call);                                        \
            require_error(here_, result_ == (__typeof__(result_))-1, error))
