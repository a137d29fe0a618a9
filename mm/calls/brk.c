/* The heap: one region of zeros, whose end the program moves. */
#include "mm/calls/mmap.h"

/* Lab demand, task 5. */
static int move_break(struct address_space *space, vaddr_t old_end, vaddr_t new_end)
{
    if (new_end <= old_end)
        return new_end == old_end ? 0 : range_unmap(space, new_end, old_end);
    if (!range_has_room(space, old_end,
                        new_end - old_end + PAGE_SIZE)) /* the extra page is a guard */
        return -ENOMEM;
    return range_map(space, &(struct mapping){
                                .address = old_end,
                                .size = new_end - old_end,
                                .placement = PLACE_IF_FREE,
                                .flags = REGION_READ | REGION_WRITE,
                            });
}

vaddr_t space_set_break(struct address_space *space, vaddr_t wanted)
{
    vm_lock();
    if (wanted >= space->heap_start && wanted < USER_END &&
        move_break(space, page_round_up(space->heap_end), page_round_up(wanted)) == 0)
        space->heap_end = wanted;
    vaddr_t now = space->heap_end;
    space_unlock(space);
    return now;
}
