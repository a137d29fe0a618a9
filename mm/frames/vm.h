/*
 * The one lock of mm/, and its counters.
 *
 * vm_lock guards every frame, page table, region, cache, swap slot and policy. Functions in mm/
 * need it held, unless their comment says "takes vm_lock". It is released for every wait, and
 * afterwards nothing that was learnt before may be trusted, except about a pinned frame. So work
 * is written as an attempt that is simply made again:
 *
 *     do
 *         result = attempt();                  // what it does before failing is harmless
 *     while (retry_with_frames(&result));      // waits if that said -ENEEDFRAMES
 */
#pragma once

#include "kernel/ground/options.h"
#include "kernel/ground/panic.h"
#include "kernel/ground/wait.h"
#include "lib/errno.h"

extern struct spinlock vm_spinlock;

static inline void vm_lock(void)
{
    spin_lock(&vm_spinlock);
}

/* Also flushes the TLBs and starts the disk transfers that were queued under the lock. */
void vm_unlock(void);
/* Leaves the transfers queued, so that those which follow can join them in one command. */
void vm_unlock_briefly(void);
bool vm_locked(void);

/* wait_sleep() with vm_lock. It may return at once, so always loop. */
int vm_sleep(struct wait_queue *queue, enum wait_mode mode, uint64_t deadline);
/* For long loops: releases the lock for a moment, and lets others run. */
void vm_breathe(void);
void vm_yield_at_random(void);

/* Marks a place where others could get in. With chaos=SEED, they often do. */
static inline void vm_race_point(void)
{
    if (options.chaos)
        vm_yield_at_random();
}

/* The lines of /proc/vmstat that count events. Those that Linux has too have its names. */
#define VM_COUNTERS(X)                                                                             \
    X(pgfault)             /* page faults */                                                       \
    X(pgmajfault)          /* ... that had to start a read */                                      \
    X(pswpin)              /* pages read from swap */                                              \
    X(pswpout)             /* pages written to swap */                                             \
    X(pgpgin)              /* KiB read from any disk */                                            \
    X(pgpgout)             /* KiB written to any disk */                                           \
    X(oom_kill)            /* processes killed for want of memory */                               \
    X(cow_copies)          /* pages copied because a sharer wrote */                               \
    X(cow_reuses)          /* ... or not copied, as the writer was the last sharer */              \
    X(prezeroed_used)      /* frames that the idle loop had zeroed in time */                      \
    X(evicted_clean)       /* victims that needed no write */                                      \
    X(evicted_dirty)       /* victims that did */                                                  \
    X(pool_rescues)        /* evicted pages taken back with no read */                             \
    X(pool_reuses)         /* pooled frames given to another page */                               \
    X(frame_waits)         /* times that a thread found no frame and had to wait */                \
    X(readahead_pages)     /* pages read before anyone asked */                                    \
    X(readahead_hits)      /* ... and then wanted */                                               \
    X(mapped_around)       /* pages mapped along with a neighbour */                               \
    X(exec_prefetched)     /* pages read at exec because the last run used them */                 \
    X(swap_read_commands)  /* disk commands; pswpin over this is the cluster size */               \
    X(swap_write_commands) /* likewise for pswpout */                                              \
    X(swap_slots_retired)  /* slots that could not be written */                                   \
    X(processes_suspended) /* by load control */                                                   \
    X(prepaged)            /* pages brought back along with a resumed process */

struct vm_counters {
#define DECLARE_COUNTER(name) uint32_t name;
    VM_COUNTERS(DECLARE_COUNTER)
#undef DECLARE_COUNTER
};

extern struct vm_counters vm_counters;
