/* Finds the tests that the option test= names, runs them, and checks each for leaks. */
#include "drivers/host.h"
#include "drivers/tty.h"
#include "kernel/ground/log.h"
#include "kernel/ground/options.h"
#include "lib/string.h"
#include "mm/laboratory/check.h"
#include "tests/kernel/test.h"

extern const struct kernel_test kernel_tests_start[], kernel_tests_end[];

static void say(const char *prefix, const char *name)
{
    char line[80];

    tty_write(line, string_printf(line, sizeof(line), "%s%s\n", prefix, name));
}

static void run(const struct kernel_test *test)
{
    struct vm_census before = vm_take_census();
    struct options saved = options;

    log_line("test %s", test->name);
    test->run();
    options = saved;
    vm_check_no_leak(&before);
    say("ok ", test->name);
}

static void run_named(const char *name)
{
    bool all = strcmp(name, "all") == 0, list = strcmp(name, "list") == 0, found = false;

    for (const struct kernel_test *test = kernel_tests_start; test < kernel_tests_end; test++) {
        if (!(all || list ? !test->fatal : strcmp(name, test->name) == 0))
            continue;
        found = true;
        if (list)
            say("", test->name);
        else
            run(test);
    }
    if (!found)
        refuse_to_boot("there is no kernel test %s; test=list names them", name);
}

int kernel_tests_run(const char *names)
{
    char copy[OPTION_TEXT_SIZE];

    log_leave_screen();
    host_report("ready", NULL);
    string_copy(copy, names, sizeof(copy));
    for (char *name = copy, *next; name; name = next) {
        if ((next = strchr(name, ',')))
            *next++ = '\0';
        run_named(name);
    }
    return 0;
}
