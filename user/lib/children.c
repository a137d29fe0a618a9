#include "user/lib/demo.h"

pid_t start_child(void)
{
    fflush(stdout); /* or both processes would print what is buffered */
    return MUST(fork());
}

bool child_succeeds(void)
{
    int status;

    MUST(wait(&status));
    if (WIFSIGNALED(status))
        warnx("a child was ended by a signal: %s", strsignal(WTERMSIG(status)));
    return status == 0;
}
