/* Sizes and times, for the demos that fit themselves to the machine or time it. */
#pragma once

#include "user/lib/demo.h"

#include <time.h>

int ram_pages(void);

/* A size from /proc/self/status, in pages. */
int own_pages(const char *name);

/* Ends the demo unless this much swap is free. */
void need_swap(int pages);

/* For demos that fill RAM several times over, which in a large machine would take minutes. */
void need_small_machine(void);

double nanoseconds(clockid_t clock);
void write_each_page(volatile char *memory, int pages);
