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
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

#include "user/lib/children.h"
#include "user/lib/counters.h"
#include "user/lib/threads.h"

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
void claim(bool holds, const char *text);

/* Maps the start of a file, or zeroes if `fd` is -1. */
void *map(size_t size, int protection, int flags, int fd);

/* A file of zeroes that has no name, so it goes when the demo ends. */
int scratch_file(size_t size);

/* The handler runs on a bad access, which is tried again when it returns. */
void on_segv(void (*handler)(int, siginfo_t *, void *));
