#include "mm/frames/frame.h"
#include "boot/multiboot.h"
#include "kernel/ground/tlb.h"
#include "lib/string.h"
#include "mm/frames/buddy.h"
#include "mm/frames/watermarks.h"
#include "mm/pages/pool.h"

#define ZEROED_AT_MOST   1024
#define ZEROED_AT_A_TIME 8
#define FIRST_USABLE     0x2000 /* below: the BIOS's data, and the page where other CPUs start */

struct frame *frames;
uint32_t frame_count;
uint32_t frames_in_state[FRAME_STATES];

const char *const frame_state_names[FRAME_STATES] = {
    "reserved", "free",     "zeroed", "taken",    "huge",   "reading",
    "active",   "cleaning", "locked", "evicting", "pooled", "detached",
};

static struct buddy buddy;
static struct list zeroed = LIST_INIT(zeroed);

extern const char kernel_start[], kernel_end[];

#define TO(state) (1u << FRAME_##state)

const uint16_t frame_moves_allowed[FRAME_STATES] = {
    [FRAME_RESERVED] = TO(FREE),
    [FRAME_FREE] = TO(TAKEN) | TO(ZEROED),
    [FRAME_ZEROED] = TO(TAKEN),
    [FRAME_TAKEN] = TO(FREE) | TO(READING) | TO(ACTIVE) | TO(HUGE),
    [FRAME_HUGE] = TO(FREE),
    [FRAME_READING] = TO(ACTIVE) | TO(POOLED) | TO(DETACHED),
    [FRAME_ACTIVE] = TO(POOLED) | TO(EVICTING) | TO(CLEANING) | TO(LOCKED) | TO(DETACHED),
    [FRAME_CLEANING] = TO(ACTIVE) | TO(EVICTING),
    [FRAME_LOCKED] = TO(ACTIVE) | TO(DETACHED),
    [FRAME_EVICTING] = TO(POOLED) | TO(ACTIVE) | TO(DETACHED),
    [FRAME_POOLED] = TO(ACTIVE) | TO(TAKEN) | TO(DETACHED),
    [FRAME_DETACHED] = TO(FREE),
};

/* Lab buddy, task 4. */
static struct frame *take_from_buddy(unsigned order, enum frame_state state)
{
    uint32_t first = buddy_alloc(&buddy, order);

    if (first == BUDDY_NONE)
        return NULL;
    for (uint32_t i = 0; i < 1u << order; i++)
        frame_set_state(&frames[first + i], state);
    return &frames[first];
}

static struct frame *take_zeroed(void)
{
    if (list_empty(&zeroed))
        return NULL;
    struct frame *frame = list_first(&zeroed, struct frame, link);
    list_remove(&frame->link);
    frame_set_state(frame, FRAME_TAKEN);
    return frame;
}

/* The pool comes last, since a page in it may yet be wanted. */
static struct frame *take_any(void)
{
    struct frame *frame = frames_in_state[FRAME_FREE] ? take_from_buddy(0, FRAME_TAKEN) : NULL;

    if (!frame)
        frame = take_zeroed();
    return frame ? frame : pool_take_oldest();
}

static struct frame *hand_out(struct frame *frame)
{
    tlb_flush(); /* no CPU may still reach the frame through its last use */
    if (frames_available() < watermarks.low)
        watermarks_check();
    if (frame)
        frame->flags = frame->pins = 0;
    return frame;
}

struct frame *frame_alloc(void)
{
    return allocation_must_fail() ? NULL : hand_out(take_any());
}

struct frame *frame_alloc_zeroed(void)
{
    if (allocation_must_fail())
        return NULL;
    struct frame *frame = take_zeroed();
    if (frame) {
        vm_counters.prezeroed_used++;
        return hand_out(frame);
    }
    if ((frame = hand_out(take_any())))
        frame_zero(frame);
    return frame;
}

/* Lab buddy, task 5. */
struct frame *frame_alloc_block(unsigned order)
{
    struct frame *block, *spare;

    if (order > BUDDY_MAX_ORDER)
        return NULL;
    while (!(block = take_from_buddy(order, FRAME_TAKEN)) &&
           ((spare = take_zeroed()) || (spare = pool_take_oldest())))
        frame_free(spare); /* it may be the missing buddy */
    return hand_out(block);
}

/* Lab buddy, task 4. */
void frame_free_block(struct frame *first, unsigned order)
{
    for (uint32_t i = 0; i < 1u << order; i++)
        frame_set_state(&first[i], FRAME_FREE);
    buddy_free(&buddy, (uint32_t)(first - frames), order);
    frames_arrived();
}

void frame_free(struct frame *frame)
{
    frame_free_block(frame, 0);
}

/* Under QEMU an unrolled loop beats `rep stosl` and `rep movsl`. */
void frame_zero(struct frame *frame)
{
    uint32_t *words = frame_data(frame);

#pragma GCC unroll 64
    for (unsigned i = 0; i < PAGE_SIZE / sizeof(*words); i++)
        words[i] = 0;
}

void frame_copy(struct frame *to, const struct frame *from)
{
    uint32_t *target = frame_data(to);
    const uint32_t *source = frame_data(from);

#pragma GCC unroll 64
    for (unsigned i = 0; i < PAGE_SIZE / sizeof(*target); i++)
        target[i] = source[i];
}

bool frames_zero_ahead(void)
{
    unsigned done = 0;
    struct frame *frame;

    vm_lock();
    while (options.prezero && done < ZEROED_AT_A_TIME &&
           frames_in_state[FRAME_ZEROED] < MIN(frame_count / 4, ZEROED_AT_MOST) &&
           (frame = take_from_buddy(0, FRAME_ZEROED))) {
        frame_zero(frame);
        list_push_back(&zeroed, &frame->link);
        done++;
    }
    vm_unlock();
    return done > 0;
}

uint32_t frames_in_buddy(void)
{
    return buddy.free_count;
}

/* The descriptors go straight after the kernel. Returns where they end. */
static paddr_t place_descriptors(const struct boot_info *boot)
{
    paddr_t start = kernel_to_physical(kernel_end);
    size_t size = frame_count * (sizeof(struct frame) + sizeof(struct buddy_unit));
    bool fits = false;

    for (unsigned i = 0; i < boot->ram_ranges; i++)
        fits |= boot->ram[i].start <= start && start + size <= boot->ram[i].end;
    if (!fits)
        refuse_to_boot("too little memory: Quire needs 4 MiB");
    frames = memset(physical_to_kernel(start), 0, size);
    buddy_init(&buddy, (struct buddy_unit *)&frames[frame_count], frame_count);
    return page_round_up(start + size);
}

void frames_init(const struct boot_info *boot)
{
    for (unsigned i = 0; i < boot->ram_ranges; i++)
        frame_count = MAX(frame_count, boot->ram[i].end >> PAGE_SHIFT);
    frames_in_state[FRAME_RESERVED] = frame_count;
    paddr_t ours_start = kernel_to_physical(kernel_start), ours_end = place_descriptors(boot);

    vm_lock();
    for (const struct ram_range *range = boot->ram; range < boot->ram + boot->ram_ranges; range++) {
        for (paddr_t at = MAX(range->start, FIRST_USABLE); at < range->end; at += PAGE_SIZE) {
            if ((at < ours_start || at >= ours_end) && frame_at(at)->state == FRAME_RESERVED)
                frame_free(frame_at(at));
        }
    }
    vm_unlock();
}
