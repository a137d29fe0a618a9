#include "tests/user/support/check.h"

bool under_pressure;

const struct site *reach(struct site *site)
{
    if (under_pressure && !site->reached) {
        int saved = errno;
        site->reached = true;
        madvise(NULL, USER_END, MADV_PAGEOUT); /* skips the holes, then reports them as ENOMEM */
        errno = saved;
    }
    return site;
}

_Noreturn void fail(const struct site *site, const char *format, ...)
{
    const char *error = strerrorname_np(errno);
    char values[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(values, sizeof values, format, arguments);
    va_end(arguments);
    dprintf(STDERR_FILENO, "\n  %s:%d: %s\n    %s (errno %s)\n", site->file, site->line, site->text,
            values, error ? error : "unknown");
    _exit(CHECK_FAILED);
}

void require_error(const struct site *site, bool failed, int error)
{
    if (!failed || errno != error)
        fail(site, "%s, expected %s", failed ? "wrong error" : "succeeded", strerrorname_np(error));
}

void require_text(const struct site *site, const char *found, const char *expected)
{
    if (!found || strcmp(found, expected) != 0)
        fail(site, "found \"%s\", expected \"%s\"", found ? found : "(null)", expected);
}
