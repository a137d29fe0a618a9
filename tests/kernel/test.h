/* Tests that run inside the kernel, in place of init, when it is booted with test=NAME. */
#pragma once

#include "kernel/ground/panic.h"

struct kernel_test {
    const char *name;
    void (*run)(void);
    bool fatal; /* it shows off a panic, so test=all leaves it out */
};

#define DEFINE_TEST(name, fatal)                                                                   \
    static void test_##name(void);                                                                 \
    static const struct kernel_test test_entry_##name                                              \
        __attribute__((used, section("kernel_tests"))) = {#name, test_##name, fatal};              \
    static void test_##name(void)

#define TEST(name)       DEFINE_TEST(name, false)
#define FATAL_TEST(name) DEFINE_TEST(name, true)

/* A failure is a panic, which names the line and gives a backtrace. */
#define CHECK(condition) ASSERT(condition)
#define CHECK_EQUAL(actual, expected)                                                              \
    do {                                                                                           \
        uint32_t actual_ = (uint32_t)(actual), expected_ = (uint32_t)(expected);                   \
        if (actual_ != expected_)                                                                  \
            panic("%s:%d: %s is %d, not %d", __FILE__, __LINE__, #actual, actual_, expected_);     \
    } while (0)

/* `names` is "all", "list", or names with commas between. Returns 0, since a failure panics. */
int kernel_tests_run(const char *names);
