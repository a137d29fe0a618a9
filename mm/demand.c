/* Demand paging: the first touch of a page of zeros, and of the page below a stack. */
#include "mm/cases.h"
#include "mm/spaces/ranges.h"

/* Lab demand, task 3. */
int grant(struct fault *fault)
{
    pte_t rights = entry_rights(fault->region, fault->entry);
    bool enough = !fault->write || rights & PTE_WRITABLE;

    /* The MMU is about to set these bits. Until it has, the page must not look unused or clean. */
    entry_set_rights(fault->entry,
                     rights | PTE_ACCESSED | (fault->write && enough ? PTE_DIRTY : 0));
    return enough ? 0 : -EAGAIN;
}

int map_page(struct fault *fault, struct frame *frame)
{
    rmap_add(fault->entry, frame);
    return grant(fault);
}

/* Lab demand, task 3. */
int map_new_page(struct fault *fault, struct frame *frame)
{
    page_init(frame);
    page_activate(frame);
    return map_page(fault, frame);
}

/* Lab demand, task 3. */
int serve_zero_fill(struct fault *fault)
{
    struct frame *frame = frame_alloc_zeroed();

    return frame ? map_new_page(fault, frame) : -ENEEDFRAMES;
}

/* Lab demand, task 4. */
int serve_stack_growth(struct fault *fault)
{
    struct region *stack = fault->region, *below = region_previous(stack);
    vaddr_t start = page_round_down(fault->address);
    bool crowded = below && below->flags & REGION_ACCESS && !(below->flags & REGION_STACK) &&
                   start - below->end < STACK_GUARD_GAP;

    if (start < USER_START || stack->end - start > fault->space->limits.stack || crowded ||
        space_may_grow(fault->space, (stack->start - start) / PAGE_SIZE, stack->flags) < 0)
        return -EFAULT;
    region_resize(fault->space, stack, start, stack->end);
    return -EAGAIN; /* now it is a zero fill */
}
