/*
 * The cases of a test program, and the main() that runs them.
 *
 *   PROGRAM [--pressure] [--keep] [CASE...]
 *
 * Each case runs in a forked child, in a process group and an empty directory of its own below the
 * current one. --pressure keeps memory overcommitted meanwhile; --keep leaves the directories.
 * The exit status is 0 only if every case passes.
 */
#pragma once

#include <stddef.h>

/* A case. */
#define TEST(name) DEFINE_CASE(name, ANY_TIME)
/* A case about residency or fault counts, which hold only while memory is not short. */
#define CALM_TEST(name) DEFINE_CASE(name, CALM_ONLY)
/* Not a case: what this program does when a case executes it again with --as=NAME. */
#define ROLE(name) DEFINE_CASE(name, AS_ROLE)

#define DEFINE_CASE(name, kind)                                                                    \
    static void case_##name(void);                                                                 \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static struct test_case entry = {#name, case_##name, kind, NULL};                          \
        add_case(&entry);                                                                          \
    }                                                                                              \
    static void case_##name(void)

struct test_case {
    const char *name;
    void (*run)(void);
    enum {
        ANY_TIME,
        CALM_ONLY,
        AS_ROLE
    } kind;
    struct test_case *next;
};

extern char **arguments; /* argv, for roles */

/* Cases run in the order in which they were added. */
void add_case(struct test_case *test);

/* Some cases take its address, as a place in the program's code. */
int main(int argc, char **argv);
