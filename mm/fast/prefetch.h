/*
 * Prepaging at exec. A program tends to need the same pages each time, so we remember which the
 * last run used, for as long as its inode is in memory, and ask for them all at once.
 */
#pragma once

#include "mm/pages/cache.h"

#define PREFETCH_PAGES 1024 /* those of a file that cache->last_run has a bit for */

/* Starts the reads, and begins a new record. Takes vm_lock, and may sleep. */
void prefetch_program(struct cache *cache);
