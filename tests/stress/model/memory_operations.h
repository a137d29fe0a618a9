/* The model's operations on memory. Each acts on the kernel and the shadow, and compares them. */
#pragma once

#include "tests/stress/model/shadow.h"

#define LONGEST_RANGE 96

/* Pages of the arena. */
struct range {
    int first, count;
};

/* Half of the ranges lie near the last, so that they meet pages that are resident or in transit. */
struct range random_range(void);

/* Marks the range as unmapped, in the shadow only. */
void forget(struct range range);

/* ---- Loads and stores ---- */

/* The handler for SIGSEGV and SIGBUS. */
void on_fault(int number, siginfo_t *info, void *context);

void load(struct range range);

/* Leaves some cells alone, so that a page whose old content was lost cannot be mended by chance. */
void store(struct range range);

void load_and_store(struct range range);

/* ---- Regions ---- */

void map_anonymous(struct range range);
void map_object(struct range range);
void unmap(struct range range);
void protect(struct range range);

/* Moves, grows or shrinks part of one region. */
void remap(struct range from);

void discard(struct range range);
void advise(struct range range);
void evict(struct range range);
void sync_mapping(struct range range);
void lock(struct range range);

/* ---- Threads that fault on the same pages at once, each in cells of its own ---- */

void share_among_threads(struct range range);
