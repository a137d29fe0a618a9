/* The kernel's paging counters, as a program can read them. A failure ends the program. */
#pragma once

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define PAGE 4096
#define MIB  (1024 * 1024)

/* The number after `name` in a file of "name: number" or "name number" lines. */
long named_number(const char *path, const char *name);

/* A counter of /proc/vmstat. */
long vmstat(const char *name);

/* A size from /proc/meminfo. */
long meminfo_kib(const char *name);

/* This process's page faults so far, whether or not they needed the disk. */
long faults(void);

/* How many of the pages from `start` are in RAM. */
int resident_pages(const volatile void *start, int pages);
