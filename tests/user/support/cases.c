#include "tests/user/support/cases.h"

#include "tests/user/support/pressure.h"

#include <ftw.h>

char **arguments;

static struct test_case *first_case, **last_case = &first_case;
static bool keep_files;

void add_case(struct test_case *test)
{
    *last_case = test;
    last_case = &test->next;
}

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
