/* Drives the kernel's buddy allocator, and reads its splits and merges off its free blocks. */
#include "mm/frames/buddy.h"
#include "scripts/sim/alloc/alloc.h"

#define MAX_UNITS 65536

struct arena {
    struct buddy buddy;
    uint64_t unit;
    const struct request **owners; /* at the first unit of each allocated block */
};

static unsigned order_of(const struct arena *arena, const struct request *object)
{
    return buddy_order_for((uint32_t)MIN(DIV_ROUND_UP(object->amount, arena->unit), UINT32_MAX));
}

/* The order of the free block that starts at or below `unit` and covers it. */
static unsigned free_order_around(const struct buddy_unit *units, uint32_t unit)
{
    while (!units[unit].free)
        unit--;
    return units[unit].order;
}

static void print_arena(const struct arena *arena)
{
    uint64_t largest = 0, wasted = 0;
    size_t holes = 0;

    printf(" ");
    for (uint32_t unit = 0; unit < arena->buddy.unit_count;) {
        const struct request *owner = arena->owners[unit];
        unsigned order = owner ? order_of(arena, owner) : arena->buddy.units[unit].order;
        uint64_t size = arena->unit << order;
        if (owner) {
            printf(" [%s %s of %s]", owner->name, size_text(owner->amount).text,
                   size_text(size).text);
            wasted += size - owner->amount;
        } else {
            printf(" [free %s]", size_text(size).text);
            largest = MAX(largest, size);
            holes++;
        }
        unit += 1u << order;
    }
    printf("\n");
    print_free_space(arena->buddy.free_count * arena->unit, holes, largest);
    printf("  internal fragmentation %s\n", size_text(wasted).text);
}

static void place(struct arena *arena, struct request *object)
{
    unsigned order = order_of(arena, object), source = order;

    if (order > BUDDY_MAX_ORDER) {
        printf("the largest block is %s\n", size_text(arena->unit << BUDDY_MAX_ORDER).text);
        return;
    }
    while (source < BUDDY_MAX_ORDER && list_empty(&arena->buddy.free_blocks[source]))
        source++;
    printf("rounds up to %s (order %u), ", size_text(arena->unit << order).text, order);
    uint32_t first = buddy_alloc(&arena->buddy, order);
    if (first == BUDDY_NONE) {
        printf("and no free block is large enough\n");
        return;
    }
    printf("placed at %s\n", size_text(first * arena->unit).text);
    for (; source > order; source--)
        printf("  splits the %s at %s\n", size_text(arena->unit << source).text,
               size_text(first * arena->unit).text);
    arena->owners[first] = object;
    object->placed = true;
}

static void release(struct arena *arena, struct request *object)
{
    unsigned order = order_of(arena, object);
    uint32_t first = 0;

    while (arena->owners[first] != object)
        first++;
    printf("frees %s at %s\n", size_text(arena->unit << order).text,
           size_text(first * arena->unit).text);
    arena->owners[first] = NULL;
    object->placed = false;
    buddy_free(&arena->buddy, first, order);
    for (unsigned merged = free_order_around(arena->buddy.units, first); order < merged; order++) {
        uint32_t other = ALIGN_DOWN(first, 1u << order) ^ 1u << order;
        printf("  merges with its buddy, the %s at %s\n", size_text(arena->unit << order).text,
               size_text(other * arena->unit).text);
    }
}

void run_buddy(const char *name UNUSED, char **arguments)
{
    const char *size_flag = NULL, *unit_flag = NULL;
    const struct flag flags[] = {{"--size", &size_flag, false}, {"--unit", &unit_flag, false}, {0}};
    struct words texts = parse_flags(arguments, flags, alloc_help);
    struct requests requests = parse_requests(texts, VERB_NEW | VERB_FREE);
    uint64_t size = parse_number("--size", size_flag, 1, MAX_SIZE);
    struct arena arena = {.unit = 1};

    if (unit_flag)
        arena.unit = parse_power_of_two("--unit", unit_flag, MAX_SIZE);
    while (!unit_flag && arena.unit << (BUDDY_MAX_ORDER + 1) <= size)
        arena.unit *= 2; /* the smallest with which the largest block can be handed out */
    if (size % arena.unit || size / arena.unit > MAX_UNITS)
        fail("--size must be a whole number of units, up to %d; --unit is %" PRIu64, MAX_UNITS,
             arena.unit);

    uint32_t count = (uint32_t)(size / arena.unit);
    arena.owners = allocate(count, sizeof(void *));
    buddy_init(&arena.buddy, allocate(count, sizeof(struct buddy_unit)), count);
    for (uint32_t unit = count; unit-- > 0;) /* downwards, so that low blocks are used first */
        buddy_free(&arena.buddy, unit, 0);
    printf("%u unit%s of %s\n", count, plural(count), size_text(arena.unit).text);
    for (struct request *request = requests.item; requests.count--; request++) {
        if (!begin_request(request))
            continue;
        if (request->verb == VERB_NEW)
            place(&arena, request);
        else
            release(&arena, request->object);
        print_arena(&arena);
    }
}
