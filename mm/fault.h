/* Page faults. */
#pragma once

#include "kernel/ground/trap.h"
#include "mm/spaces/space.h"

/* Up to POOL_RECLAIM no page is mapped yet, and after RESIDENT the access is refused. */
enum fault_kind {
    FAULT_ZERO_FILL,
    FAULT_FILE,
    FAULT_SWAP_IN,
    FAULT_POOL_RECLAIM,
    FAULT_COPY_ON_WRITE,
    FAULT_SHARED_WRITE,
    FAULT_STACK_GROWTH,
    FAULT_RESIDENT,
    FAULT_UNMAPPED,
    FAULT_FORBIDDEN,
    FAULT_KINDS,
};

extern const char *const fault_kind_names[FAULT_KINDS];
extern uint32_t faults_by_kind[FAULT_KINDS];

struct fault {
    /* What happened */
    struct address_space *space;
    vaddr_t address; /* from %CR2 */
    bool write;
    struct trap_frame *registers; /* NULL if nothing faulted: the kernel wants the page */

    /* What we make of it. These are found anew after every wait. */
    enum fault_kind kind;
    struct region *region;
    pte_t *entry;

    /* What we hold on to across waits */
    struct frame *pinned; /* the page that we waited for, lest it be evicted before we map it */
    struct cache *held;

    /* What came of it */
    enum fault_kind first_kind; /* what it is counted as */
    bool major;                 /* we had to start a read */
    uint32_t good_guesses;      /* for mm/fast/seam.h */
};

/*
 * Takes vm_lock, and may sleep. Returns 0 if the access can now be tried again; otherwise
 *   -EFAULT  nothing is mapped there        (SIGSEGV)
 *   -EACCES  the region forbids it          (SIGSEGV)
 *   -EIO     the page cannot be had         (SIGBUS)
 *   -ENOMEM  no memory, or we were killed   (SIGKILL)
 *   -ECANCELED  the laboratory says no      (SIGKILL)
 */
int fault_handle(struct fault *fault);

/* The same with vm_lock held, for the kernel's own purposes. It is not counted as a fault. */
int fault_in(struct address_space *space, vaddr_t address, bool write);
