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
static inline const char *policy_needs(const char *policy)
{
    static char needs[32];
    char name[64], known[512] = "";
    FILE *list = fopen("/proc/sys/vm/policies", "re");

    if (!list)
        err(2, "this needs the Quire kernel: /proc/sys/vm/policies");
    while (fscanf(list, "%63s %31s %*[^\n]", name, needs) == 2) {
        if (strcmp(name, policy) == 0) {
            fclose(list);
            return needs;
        }
        snprintf(known + strlen(known), sizeof(known) - strlen(known), " %s", name);
    }
    errx(2, "unknown policy %s; the policies are%s", policy, known);
}

static inline const char *system_policy(void)
{
    static char name[32];
    FILE *file = fopen("/proc/sys/vm/policy", "re");

    if (!file || fscanf(file, "%31s", name) != 1)
        err(2, "this needs the Quire kernel: /proc/sys/vm/policy");
    fclose(file);
    return name;
}

/* NULL stands for the system's policy. */
static inline void name_policy(struct paging_request *request, const char *policy)
{
    if (!policy)
        policy = system_policy();
    policy_needs(policy); /* to refuse an unknown one */
    snprintf(request->policy, sizeof(request->policy), "%s", policy);
}

static inline uint32_t parse_frames(const char *text)
{
    char *end;
    long frames = strtol(text, &end, 10);

    if (*end || frames < 1 || frames > VIRTUAL_PAGES)
        errx(2, "--frames must be a number from 1 to %d, not '%s'", VIRTUAL_PAGES, text);
    return frames;
}

/* A nameless file for the log or the future. */
static inline int record_file(void)
{
    char path[] = "/tmp/paging-XXXXXX";
    int fd = mkostemp(path, O_CLOEXEC);

    if (fd < 0 || unlink(path) < 0)
        err(2, "cannot make a file in /tmp");
    return fd;
}

/* Fills in next_use, going backwards. Reference 0 is nobody's next, so 0 can mean "not seen". */
static inline void link_future(struct future_record *records, size_t count)
{
    size_t table_size = VIRTUAL_PAGES * sizeof(uint32_t);
    uint32_t *seen_at = mmap(NULL, table_size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (seen_at == MAP_FAILED)
        err(2, "cannot map a table for the future");
    for (size_t i = count; i-- > 0;) {
        uint32_t *later = &seen_at[records[i].page / PAGE];
        records[i].next_use = *later ? *later : NEVER;
        *later = i;
    }
    munmap(seen_at, table_size);
}

/* Links the records, and returns a file of them for future_fd. */
static inline int future_file(struct future_record *records, size_t count)
{
    size_t size = count * sizeof(*records);
    int fd = record_file();

    link_future(records, count);
    if (write(fd, records, size) != (ssize_t)size)
        err(2, "cannot write to /tmp");
    return fd;
}
