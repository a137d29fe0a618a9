/*
 * The harness of a test program, main() included. Include it first.
 *
 *   PROGRAM [--pressure] [--keep] [CASE...]
 *
 * Each case runs in a forked child, in a process group and an empty directory of its own below the
 * current one. --pressure keeps memory overcommitted meanwhile; --keep leaves the directories.
 * The exit status is 0 only if every case passes.
 */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define _FILE_OFFSET_BITS 64

#include <ftw.h>

#include "tests/user/check.h"
#include "tests/user/files.h"
#include "tests/user/memory.h"
#include "tests/user/pressure.h"
#include "tests/user/tasks.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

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
        *last_case = &entry;                                                                       \
        last_case = &entry.next;                                                                   \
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

static struct test_case *first_case, **last_case = &first_case;
static bool keep_files;
static char **arguments; /* argv, for roles */

static const struct test_case *find_case(const char *name, bool role)
{
    for (const struct test_case *test = first_case; test; test = test->next)
        if (strcmp(test->name, name) == 0 && (test->kind == AS_ROLE) == role)
            return test;
    errx(2, "there is no %s named '%s'", role ? "role" : "case", name);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static bool passes(const struct test_case *test)
{
    char directory[] = "case-XXXXXX";

    /* The name comes first, so that a hang or a panic shows where it happened. */
    dprintf(STDOUT_FILENO, "%s: ", test->name);
    if (test->kind == CALM_ONLY && under_pressure) {
        dprintf(STDOUT_FILENO, "skipped under pressure\n");
        return true;
    }
    CHECK(mkdtemp(directory));
    OK(chmod(directory, 0777));
    pid_t child = SPAWN(OK(setpgid(0, 0)); OK(chdir(directory)); test->run());

    /* While the leader is a zombie, its group's id cannot pass to a stranger. */
    siginfo_t ended;
    OK(waitid(P_PID, child, &ended, WEXITED | WNOWAIT));
    kill(-child, SIGKILL);
    int status = status_of(child);

    if (!keep_files)
        OK(nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
    if (WIFSIGNALED(status))
        dprintf(STDOUT_FILENO, "FAILED by SIG%s\n", sigabbrev_np(WTERMSIG(status)));
    else
        dprintf(STDOUT_FILENO, status == 0 ? "ok\n" : "FAILED\n");
    return status == 0;
}

/* Whatever started us may have left signals ignored or blocked. */
static void reset_signals(void)
{
    sigset_t none;

    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigemptyset(&none);
    OK(sigprocmask(SIG_SETMASK, &none, NULL));
}

int main(int argc, char **argv)
{
    int first_name = 1, failures = 0;

    arguments = argv;
    if (argc > 1 && strncmp(argv[1], "--as=", 5) == 0) {
        find_case(argv[1] + 5, true)->run();
        return 0;
    }
    for (; first_name < argc && argv[first_name][0] == '-'; first_name++) {
        if (strcmp(argv[first_name], "--pressure") == 0)
            under_pressure = true;
        else if (strcmp(argv[first_name], "--keep") == 0)
            keep_files = true;
        else
            errx(2, "unknown option %s; expected [--pressure] [--keep] [CASE...]",
                 argv[first_name]);
    }
    for (int i = first_name; i < argc; i++)
        find_case(argv[i], false);

    reset_signals();
    umask(022);
    pid_t companion = under_pressure ? pressure_start() : 0;
    for (int i = first_name; i < argc; i++)
        failures += !passes(find_case(argv[i], false));
    for (const struct test_case *test = first_case; test && first_name == argc; test = test->next)
        failures += test->kind != AS_ROLE && !passes(test);
    if (companion)
        pressure_stop(companion);
    printf("%d failed\n", failures);
    return failures != 0;
}
