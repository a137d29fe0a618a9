/* Choosing the system's replacement policy, at boot or while it runs. */
#include "mm/frames/heap.h"
#include "mm/laboratory/seam.h"
#include "mm/reclaim/pageout.h"

static bool suits_system(const struct policy *policy, const char *name, struct sink *complaint)
{
    if (policy && policy->needs == NEEDS_BITS)
        return true;
    if (policy) {
        sink_printf(complaint,
                    "policy %s needs %s, so it cannot be the whole system's; give it to one "
                    "program with `paging --policy %s`",
                    name,
                    policy->needs == NEEDS_FUTURE ? "to know the future" : "to see every reference",
                    name);
        return false;
    }
    sink_printf(complaint, "unknown policy %s; the policies are", name);
    for_each_policy(entry)
        sink_printf(complaint, " %s", (*entry)->name);
    return false;
}

int system_policy_apply(struct sink *complaint)
{
    const struct policy *policy = policy_find(options.policy);
    struct list pages = LIST_INIT(pages);

    if (!suits_system(policy, options.policy, complaint))
        return -EINVAL;
    void *state = kmalloc(policy_state_size(policy, frames_usable()));
    if (!state) {
        sink_printf(complaint, "no memory for the tables of policy %s", policy->name);
        return -ENOMEM;
    }
    vm_lock();
    laboratory_options_changed();
    for (struct frame *frame; (frame = replacement_choose_victim(&system_replacer));)
        replacement_set_aside(&system_replacer, frame, &pages);
    heap_free(system_replacer.state);
    replacer_init(&system_replacer, policy, &options.tuning, frames_usable(), state);
    replacement_readmit(&pages);
    vm_unlock();
    return 0;
}
