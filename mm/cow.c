/* Copy on write: a write to a private page that fork, or a file, has left shared. */
#include "kernel/ground/tlb.h"
#include "mm/cases.h"

/* Lab cow, task 3. */
int map_copy_of(struct fault *fault, struct frame *original)
{
    page_pin(original); /* or the allocation might take this very frame from the pool */
    struct frame *copy = frame_alloc();
    if (copy) {
        frame_copy(copy, original);
        copy->flags |= FRAME_DIRTY;
        entry_clear(fault->entry);
        tlb_flush(); /* no thread may go on reading the original once another writes the copy */
        vm_counters.cow_copies++;
    }
    page_unpin(original);
    return copy ? map_new_page(fault, copy) : -ENEEDFRAMES;
}

/* Lab cow, task 3. */
int serve_copy_on_write(struct fault *fault)
{
    struct frame *frame = pte_frame(*fault->entry);

    if (!page_is_exclusive(frame))
        return map_copy_of(fault, frame);
    vm_counters.cow_reuses++;
    return grant(fault);
}
