/*
 * Which page leaves. Each active page is in the set of one `struct replacer`, whose policy chooses
 * the victims: Clock, by default. policy_host.c answers its questions about a page through rmap.h.
 */
#pragma once

#include "mm/frames/frame.h"

extern struct replacer system_replacer;

static inline struct frame *frame_of_policy_page(const struct policy_page *page)
{
    return container_of(page, struct frame, policy);
}

static inline void replacement_admit(struct replacer *replacer, struct frame *frame)
{
    frame->replacer = replacer;
    frame->flags &= ~FRAME_SKIP_POOL;
    replacer_admit(replacer, &frame->policy);
}

void replacement_remove(struct frame *frame);

/* Asks the policy for a victim, whose `replacer` becomes NULL. NULL if there is none. */
struct frame *replacement_choose_victim(struct replacer *replacer);
/* Keeps a victim that cannot go on a list, so that it is not chosen again at once ... */
void replacement_set_aside(struct replacer *replacer, struct frame *victim, struct list *list);
/* ... until this puts each back. */
void replacement_readmit(struct list *list);

/* The first CPU's timer calls this; it takes vm_lock. */
void replacement_tick(void);
