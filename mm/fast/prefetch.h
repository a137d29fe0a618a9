/*
 * Prepaging at exec. A program tends to need the same pages each time, so we remember which the
 * last run used, for as long as its inode is in memory, and ask for them all at once.
 */
#pragma once

#include "mm/pages/cache.h"

/* Starts the reads, and begins a new record. Takes vm_lock, and may sleep. */
void prefetch_program(struct cache *cache);
/* A process has used this file page. */
void prefetch_note_use(const struct frame *frame);
