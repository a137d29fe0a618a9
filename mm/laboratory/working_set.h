/*
 * Working sets. Each time a process has run for ws_interval, we go through its page tables and
 * note which accessed bits have been set. Its working set is the pages used in the last ws_window
 * intervals. Time is the process's own, so sleeping or waiting for the disk ages nothing.
 *
 * The age is kept beside the entry and not with the frame, so a page that was evicted in spite of
 * being used still counts. That is just when the estimate matters.
 */
#pragma once

#include "mm/pages/pagetable.h"

/* An entry's recency: this when used, one less after each scan, down to 1. 0 is "never used". */
#define RECENCY_NOW 15

struct working_set {
    uint32_t pages; /* as of the last scan */
    uint32_t scans;
    uint64_t run_since_scan; /* in nanoseconds */
};

static inline void working_set_touch(pte_t *entry)
{
    entry_note(entry)->recency = RECENCY_NOW;
}

/* For how many whole intervals a page has not been used. */
unsigned working_set_idle_intervals(const pte_t *entry);
bool working_set_contains(const pte_t *entry);

/* The timer tells us that a thread of `space` has run for this long. Takes vm_lock. */
void working_set_run(struct address_space *space, uint64_t nanoseconds);
/* Likewise between ticks: it scans if that is due, but no time passes for the policy. */
void working_set_age(struct address_space *space, uint64_t nanoseconds);
