/*
 * Helps to fill in a paging_request: the policy, the frames, and the files for the log and the
 * future. It asks for GNU's extensions, so it comes before any system header.
 */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "kernel/sys/paging_abi.h"

#define PAGE          4096
#define VIRTUAL_PAGES (1 << 20) /* in a 32-bit address space */
#define NEVER         UINT32_MAX

struct future_record {
    uint32_t page;     /* its address */
    uint32_t next_use; /* the number of the next reference to it, or NEVER */
};

/* Returns "bits", "references" or "future". An unknown policy ends the program. */
const char *policy_needs(const char *policy);

/* The name of the policy of those who have chosen none. */
const char *system_policy(void);

/* NULL stands for the system's policy. */
void name_policy(struct paging_request *request, const char *policy);

/* The value of --frames. A bad one ends the program. */
uint32_t parse_frames(const char *text);

/* A nameless file for the log or the future. */
int record_file(void);

/* Fills in each record's next_use. */
void link_future(struct future_record *records, size_t count);

/* Links the records, and returns a file of them for future_fd. */
int future_file(struct future_record *records, size_t count);
