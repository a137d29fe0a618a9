#include "mm/pages/pool.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/cache.h"

struct list pool = LIST_INIT(pool);

/* Lab swap, task 3. */
void pool_add(struct frame *frame)
{
    frame_set_state(frame, FRAME_POOLED);
    list_push_back(&pool, &frame->link);
    frames_arrived();
}

/* Lab swap, task 3. */
struct frame *pool_take_oldest(void)
{
    if (list_empty(&pool))
        return NULL;
    struct frame *frame = list_first(&pool, struct frame, link);
    list_remove(&frame->link);
    cache_remove(frame);
    frame_set_state(frame, FRAME_TAKEN);
    vm_counters.pool_reuses++;
    return frame;
}
