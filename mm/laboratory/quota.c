#include "mm/laboratory/quota.h"
#include "mm/frames/watermarks.h"

/* What is left when the free pool and the shared pages have had theirs. */
static uint32_t frames_to_share(void)
{
    uint32_t spoken_for = watermarks.high + frames_usable() / 16;

    list_for_each(domain, &local_domains, struct domain, link)
        spoken_for += domain->chosen ? domain->replacer.count : 0;
    return frames_pageable() - MIN(spoken_for, frames_pageable());
}

static uint32_t weight(const struct domain *domain)
{
    if (domain->chosen)
        return 0;
    if (options.allocation == ALLOCATION_EQUAL)
        return 1;
    return 1 + domain->space->resident + domain->space->swapped;
}

/* Lab thrash, task 2. */
void quotas_share_out(void)
{
    uint64_t total = 0;

    if (options.allocation != ALLOCATION_EQUAL && options.allocation != ALLOCATION_PROPORTIONAL)
        return;
    uint64_t frames_shared = frames_to_share();
    list_for_each(domain, &local_domains, struct domain, link)
        total += weight(domain);
    list_for_each(domain, &local_domains, struct domain, link) {
        if (weight(domain) && total)
            domain->quota = MAX((uint32_t)(frames_shared * weight(domain) / total), QUOTA_MINIMUM);
    }
}

/* Page-fault frequency: a process that faults often gets more, if there is more to give, and one
 * that seldom does gives back what is outside its working set. */
/* Lab thrash, task 3. */
static void follow_fault_frequency(struct domain *domain, uint32_t faults)
{
    uint32_t limit = frames_to_share();

    list_for_each(other, &local_domains, struct domain, link) {
        if (other != domain && !other->chosen)
            limit -= MIN(limit, MIN(other->replacer.count, other->quota));
    }
    if (faults > options.pff_high && domain->quota < limit) {
        domain->quota = MIN(domain->quota + MIN(faults, domain->quota), limit);
    } else if (faults < options.pff_low) {
        uint32_t needed = MAX(domain->space->laboratory.working_set.pages, QUOTA_MINIMUM);
        domain->quota = MIN(domain->quota, MAX(domain->quota - domain->quota / 4, needed));
    }
}

void quota_review(struct address_space *space)
{
    struct domain *domain = space->laboratory.domain;

    if (!domain || domain->chosen)
        return;
    if (options.allocation == ALLOCATION_PFF)
        follow_fault_frequency(domain, domain->faults - domain->faults_at_last_scan);
    domain->faults_at_last_scan = domain->faults;
    quotas_share_out();
}
