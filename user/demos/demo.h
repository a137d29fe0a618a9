/*
 * What every demo needs: calls that must succeed, and claims that are checked. It asks for GNU's
 * extensions, so it comes before any system header.
 */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

#include "user/demos/counters.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)

/* The result of a call that returns -1 on failure. */
#define MUST(call) must(call, #call)

static inline long must(long result, const char *call)
{
    if (result == -1)
        err(1, "%s", call);
    return result;
}

/* Prints the verdict. A claim that does not hold ends the demo. */
static inline void claim(bool holds, const char *text)
{
    printf("%s: %s\n", holds ? "ok" : "WRONG", text);
    if (!holds)
        exit(1);
}

/* Maps the start of a file, or zeroes if `fd` is -1. */
static inline void *map(size_t size, int protection, int flags, int fd)
{
    void *start = mmap(NULL, size, protection, fd < 0 ? flags | MAP_ANONYMOUS : flags, fd, 0);

    if (start == MAP_FAILED)
        err(1, "cannot map %zu bytes", size);
    return start;
}

/* A file of zeroes that has no name, so it goes when the demo ends. */
static inline int scratch_file(size_t size)
{
    char path[] = "/tmp/demo-XXXXXX";
    int fd = MUST(mkstemp(path));

    MUST(unlink(path));
    MUST(ftruncate(fd, size));
    return fd;
}

static inline pid_t start_child(void)
{
    fflush(stdout); /* or both processes would print what is buffered */
    return MUST(fork());
}

/* Waits for any one child to end. */
static inline bool child_succeeds(void)
{
    int status;

    MUST(wait(&status));
    if (WIFSIGNALED(status))
        warnx("a child was ended by a signal: %s", strsignal(WTERMSIG(status)));
    return status == 0;
}

static inline pthread_t start_thread(void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t thread;

    /* The default stack of 8 MiB is more than a small machine with no swap will promise. */
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 16 * PAGE);
    errno = pthread_create(&thread, &attributes, body, argument);
    if (errno != 0)
        err(1, "cannot start a thread");
    pthread_attr_destroy(&attributes);
    return thread;
}

/* The handler runs on a bad access, which is tried again when it returns. */
static inline void on_segv(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};

    MUST(sigaction(SIGSEGV, &action, NULL));
}
