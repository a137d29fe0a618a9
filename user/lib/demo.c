#include "user/lib/demo.h"

void claim(bool holds, const char *text)
{
    printf("%s: %s\n", holds ? "ok" : "WRONG", text);
    if (!holds)
        exit(1);
}

void *map(size_t size, int protection, int flags, int fd)
{
    void *start = mmap(NULL, size, protection, fd < 0 ? flags | MAP_ANONYMOUS : flags, fd, 0);

    if (start == MAP_FAILED)
        err(1, "cannot map %zu bytes", size);
    return start;
}

int scratch_file(size_t size)
{
    char path[] = "/tmp/demo-XXXXXX";
    int fd = MUST(mkstemp(path));

    MUST(unlink(path));
    MUST(ftruncate(fd, size));
    return fd;
}

void on_segv(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};

    MUST(sigaction(SIGSEGV, &action, NULL));
}
