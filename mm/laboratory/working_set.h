/*
 * Working sets. Each time a process has run for ws_interval, we go through its page tables and
 * note which accessed bits have been set. Its working set is the pages used in the last ws_window
 * intervals. Time is the process's own, so sleeping or waiting for the disk ages nothing.
 *
 * The age is kept beside the entry and not with the frame, so a page that was evicted in spite of
 * being used still counts. That is just when the estimate matters. It is the note's `recency`,
 * which each scan lowers by one, down to 1.
 */
#pragma once

#include "mm/pages/pagetable.h"

/* For how many whole intervals a page has not been used. */
unsigned working_set_idle_intervals(const pte_t *entry);
bool working_set_contains(const pte_t *entry);

/* A thread of `space` has run for this long, up to a tick. Takes vm_lock. */
void working_set_run(struct address_space *space, uint64_t nanoseconds);
/* The CPU time that this thread has used since the last call. */
uint64_t working_set_take_time(void);
/* Like working_set_run(), between ticks: it scans if that is due, but the policy's time stands. */
void working_set_age(struct address_space *space, uint64_t nanoseconds);
