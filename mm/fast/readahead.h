/*
 * Fast paths that guess what will be wanted next. With readahead=0 and fault_around=0 they do
 * nothing, and every page comes in through a fault of its own.
 *
 * Pages that are read ahead wait in the free pool, so a wrong guess displaces no active page.
 */
#pragma once

#include "mm/fault.h"

/* Page `index` of a file is wanted. `missed` says that it was not cached; else it was read ahead.
 * `advice` is a region's flags. May sleep. */
void readahead_file(struct cache *cache, uint32_t index, bool missed, unsigned advice);

/* Likewise for a fault that is about to wait for page `index` of a file or of the swap area. */
void readahead_for_fault(struct fault *fault, struct cache *cache, uint32_t index, bool missed,
                         unsigned advice);
/* After a fault has been served: maps its neighbours, and keeps a stream going. May sleep. */
void readahead_after_fault(struct fault *fault);
/* A page that was read ahead has been wanted. */
void readahead_note_hit(void);

/* These start one read if the page is on disk, and return false if frames are too short for
 * guesses. The first may sleep. */
bool readahead_cache_page(struct cache *cache, uint32_t index);
bool readahead_swapped_page(struct address_space *space, vaddr_t address);
