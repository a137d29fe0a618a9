/* The kernel as a policy's host. Local replacement, which builds on this, is in local.c. */
#include "mm/laboratory/domain.h"
#include "lib/random.h"
#include "mm/pages/evict.h"
#include "mm/pages/rmap.h"

#define PAGES_PER_TICK 4096 /* a policy's tick may visit every page, so time slows with more */

struct domain system_domain;
struct list local_domains = LIST_INIT(local_domains);

static struct frame *frame_of(struct policy_page *page)
{
    return container_of(page, struct frame, policy);
}

/* ---- Answers to a policy's questions. A watched page's use bit is kept in software. ---- */

bool policy_page_take_used(struct policy_page *page)
{
    struct frame *frame = frame_of(page);
    bool used = frame->flags & FRAME_USED;

    if (!frame->domain->watch)
        return page_take_used(frame);
    frame->flags &= ~FRAME_USED;
    return used;
}

bool policy_page_used(struct policy_page *page)
{
    struct frame *frame = frame_of(page);

    return frame->domain->watch ? frame->flags & FRAME_USED : page_is_used(frame);
}

bool policy_page_dirty(struct policy_page *page)
{
    return page_is_dirty(frame_of(page));
}

void policy_page_clean(struct policy_page *page)
{
    struct frame *frame = frame_of(page);

    if (frame->state == FRAME_ACTIVE && page_is_dirty(frame))
        page_clean(frame);
}

uint32_t policy_page_identity(struct policy_page *page)
{
    const struct frame *frame = frame_of(page);
    const struct domain *domain = frame->domain;

    if (frame->mappers && domain->chosen)
        return (entry_address(frame->mappers) - domain->start) / PAGE_SIZE;
    if (frame->mappers && page_kind(frame) == PAGE_ANONYMOUS)
        return random_mix(entry_space(frame->mappers)->id) +
               entry_address(frame->mappers) / PAGE_SIZE;
    return frame->cache ? random_mix((uint32_t)frame->cache) + frame->index : frame_address(frame);
}

/* ---- Membership ---- */

void domain_remove(struct frame *frame)
{
    replacer_remove(&frame->domain->replacer, &frame->policy);
    frame->domain = NULL;
}

struct frame *domain_choose_victim(struct domain *domain)
{
    struct policy_page *page = replacer_evict(&domain->replacer);

    if (!page)
        return NULL;
    frame_of(page)->domain = NULL;
    return frame_of(page);
}

void domain_set_aside(struct domain *domain, struct frame *victim, struct list *list)
{
    victim->domain = domain;
    list_push_back(list, &victim->policy.link);
}

void domain_readmit(struct list *list)
{
    list_for_each(frame, list, struct frame, policy.link) {
        /* OPT must be told this page's next use, in place of that of the page that is faulting. */
        struct replacer *replacer = &frame->domain->replacer;
        uint32_t next_use = replacer->next_use;
        replacer->next_use = frame->policy.score;
        domain_admit(frame->domain, frame);
        replacer->next_use = next_use;
    }
}

/* Higher is robbed first: those most over their share, then the largest of the others, and last
 * any domain that a program chose for itself. 0 has nothing to give. */
static uint32_t expendability(const struct domain *domain)
{
    uint32_t pages = domain->replacer.count;
    uint32_t share = domain == &system_domain ? frames_usable() / 16 : domain->quota;

    if (pages == 0 || domain->chosen)
        return pages > 0;
    return 1 + (pages > share ? frame_count + pages - share : pages);
}

struct domain *domain_to_rob(void)
{
    struct domain *best = &system_domain;

    list_for_each(domain, &local_domains, struct domain, link) {
        if (expendability(domain) > expendability(best))
            best = domain;
    }
    return best->replacer.count ? best : NULL;
}

void domains_tick(void)
{
    static uint32_t credit;

    if (!system_domain.replacer.policy)
        return;
    vm_lock();
    credit += PAGES_PER_TICK;
    if (credit >= system_domain.replacer.count) {
        credit = 0;
        replacer_advance(&system_domain.replacer, 1);
    }
    vm_unlock();
}
