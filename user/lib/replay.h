/* Plays a reference string on real pages, under a policy and a quota. */
#pragma once

#include "user/lib/demo.h"
#include "user/lib/laboratory.h"

#define MOST_PAGES      1024
#define MOST_REFERENCES 4096

extern int references[MOST_REFERENCES], reference_count; /* the string, as page numbers */

/* Adds a page to the string. */
void refer_to(int page);

/* The faults that the kernel counts for the string. */
int faults_under(const char *policy, int frames);

/* Like faults_under(), and prints a line too. */
int show_faults(const char *policy, int frames);
