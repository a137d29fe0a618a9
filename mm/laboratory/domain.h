/*
 * Replacement domains: a set of pages, and the policy that chooses among them.
 *
 * Under global replacement there is just the system's. Under local replacement each process has
 * one too, with a quota: when that is full, a fault evicts one of the process's own pages. Pages
 * that are shared, or only cached, are nobody's own, and stay with the system.
 */
#pragma once

#include "mm/fault.h"

struct domain {
    struct replacer replacer;
    struct list link; /* in local_domains */
    struct address_space *space;
    vaddr_t start, end; /* the part of `space` that it is for */
    uint32_t quota;
    bool chosen;         /* the program asked for it, so options do not change it */
    struct watch *watch; /* if every reference is to be seen; see watch.h */
    uint32_t faults;     /* pages that it has had to take in */
    uint32_t faults_at_last_scan;
    uint32_t dirty_victims;
    vaddr_t last_victim;
};

extern struct domain system_domain;
extern struct list local_domains;

/* What a program may ask for. */
struct domain_request {
    const struct policy *policy;
    uint32_t frames;
    vaddr_t start, end;
    bool watched;
    struct cache *log, *future; /* see watch.h; either may be NULL */
};

/* These take vm_lock, and may sleep. */
/* Puts the options for policy, tuning and allocation into effect, keeping the pages. */
int domains_configure(void);
/* Gives part of a space a domain of its own. It starts empty: what is there is paged out. */
int domain_choose(struct address_space *space, const struct domain_request *request);

/* Gives a forked child a domain like its parent's, if that was chosen. May sleep. */
int domain_inherit(const struct address_space *parent, struct address_space *child);
/* Hands the pages of a space's domain, if it has one, to the system's. May sleep if watched. */
void domain_dissolve(struct address_space *space);

static inline void domain_admit(struct domain *domain, struct frame *frame)
{
    frame->domain = domain;
    frame->flags &= ~FRAME_SKIP_POOL;
    replacer_admit(&domain->replacer, &frame->policy);
}

void domain_remove(struct frame *frame);
/* Moves a page that `entry` alone maps from the system's domain to its process's, if any. */
bool domain_adopt(struct frame *frame, const pte_t *entry);
/* The reverse, for a page that nobody maps any more: it should not use up a quota. */
void domain_disown(struct frame *frame);
bool domain_covers(const struct domain *domain, const struct region *region, vaddr_t address);

/* The domain that should give up a frame when the system is short; NULL if all are empty. */
struct domain *domain_to_rob(void);
/* Asks the policy for a victim, which then belongs to no domain. NULL if there is none. */
struct frame *domain_choose_victim(struct domain *domain);
/* Keeps a victim that cannot go on a list, so that it is not chosen again at once ... */
void domain_set_aside(struct domain *domain, struct frame *victim, struct list *list);
/* ... until this puts each back. */
void domain_readmit(struct list *list);

/* The fault handler calls this before each case. It returns 0, or what the case should. */
int domain_before_fault(struct fault *fault);
void domain_after_fault(struct fault *fault);

/* The first CPU's timer calls this; it takes vm_lock. */
void domains_tick(void);
