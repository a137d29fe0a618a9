/*
 * A block of order n splits into two buddies of order n-1, whose numbers differ in one bit:
 *
 *     order 2   [ 0   1   2   3 ]
 *     order 1   [ 0   1 ][ 2   3 ]       buddy of 0 = 0 ^ 2
 *     order 0   [ 0 ][ 1 ]               buddy of 0 = 0 ^ 1
 */
#include "mm/frames/buddy.h"

/* Lab buddy, task 1. */
void buddy_init(struct buddy *buddy, struct buddy_unit *units, uint32_t unit_count)
{
    *buddy = (struct buddy){.units = units, .unit_count = unit_count};
    for (unsigned order = 0; order <= BUDDY_MAX_ORDER; order++)
        list_init(&buddy->free_blocks[order]);
}

/* Lab buddy, task 1. */
unsigned buddy_order_for(uint32_t count)
{
    unsigned order = 0;

    while (order < 32 && (1u << order) < count)
        order++;
    return order;
}

/* Lab buddy, task 2. */
static void add_block(struct buddy *buddy, uint32_t first, unsigned order)
{
    struct buddy_unit *unit = &buddy->units[first];

    unit->free = true;
    unit->order = (uint8_t)order;
    list_push_front(&buddy->free_blocks[order], &unit->link);
    buddy->free_count += 1u << order;
}

/* Lab buddy, task 2. */
static void remove_block(struct buddy *buddy, struct buddy_unit *unit)
{
    unit->free = false;
    list_remove(&unit->link);
    buddy->free_count -= 1u << unit->order;
}

/* Lab buddy, task 2. */
uint32_t buddy_alloc(struct buddy *buddy, unsigned order)
{
    unsigned found = order;

    while (found <= BUDDY_MAX_ORDER && list_empty(&buddy->free_blocks[found]))
        found++;
    if (found > BUDDY_MAX_ORDER)
        return BUDDY_NONE;

    struct buddy_unit *unit = list_first(&buddy->free_blocks[found], struct buddy_unit, link);
    uint32_t first = (uint32_t)(unit - buddy->units);
    remove_block(buddy, unit);
    while (found > order) { /* keep the lower half, give back the upper */
        found--;
        add_block(buddy, first + (1u << found), found);
    }
    return first;
}

/* Lab buddy, task 3. */
void buddy_free(struct buddy *buddy, uint32_t first, unsigned order)
{
    for (; order < BUDDY_MAX_ORDER; order++) {
        uint32_t other = first ^ (1u << order);
        if (other >= buddy->unit_count || !buddy->units[other].free ||
            buddy->units[other].order != order)
            break;
        remove_block(buddy, &buddy->units[other]);
        first = MIN(first, other);
    }
    add_block(buddy, first, order);
}
