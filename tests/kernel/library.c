/* lib/, and the allocators. */
#include "lib/format.h"
#include "lib/random.h"
#include "lib/string.h"
#include "mm/frames/buddy.h"
#include "mm/frames/frame.h"
#include "mm/frames/heap.h"
#include "mm/frames/kstack.h"
#include "tests/kernel/test.h"

TEST(format)
{
    char text[40];
    uint32_t number;

    string_printf(text, sizeof(text), "%d|%5u|%-4s|%04x|%llu|%c%%", -12, 7, "ab", 0xbe, 1ull << 40,
                  'z');
    CHECK(strcmp(text, "-12|    7|ab  |00be|1099511627776|z%") == 0);
    CHECK(string_printf(text, 4, "%s", "too long") == 3 && strcmp(text, "too") == 0);
    CHECK(parse_decimal("4294967295", &number) && number == UINT32_MAX);
    CHECK(!parse_decimal("4294967296", &number) && !parse_decimal("", &number) &&
          !parse_decimal("1x", &number));
}

struct item {
    struct tree_node node;
    uint32_t key;
    bool listed;
};

static bool item_before(const struct tree_node *a, const struct tree_node *b)
{
    return container_of(a, struct item, node)->key < container_of(b, struct item, node)->key;
}

TEST(tree_stays_sorted_and_shallow)
{
    const uint32_t count = PAGE_SIZE / sizeof(struct item);
    struct item *items = kmalloc(PAGE_SIZE);
    struct tree tree = {.before = item_before};
    uint32_t seed = 1, listed = 0;

    for (uint32_t step = 0; step < 3000; step++) {
        struct item *item = &items[random_next(&seed) % count];
        if (item->listed) {
            tree_remove(&tree, &item->node);
        } else {
            item->key = step % 2 ? step : random_next(&seed) % 3000;
            tree_insert(&tree, &item->node);
        }
        item->listed = !item->listed;
        listed += item->listed ? 1 : -1u;

        uint32_t seen = 0;
        for (struct tree_node *node = tree_first(&tree); node; node = tree_next(node), seen++)
            CHECK(!tree_prev(node) || !item_before(node, tree_prev(node)));
        CHECK_EQUAL(seen, listed);
        CHECK(!tree.root || tree.root->height <= 10);
    }
    kfree(items);
}

TEST(buddy_splits_and_merges)
{
    struct buddy_unit units[24] = {0};
    struct buddy buddy;

    CHECK(buddy_order_for(1) == 0 && buddy_order_for(4) == 2 && buddy_order_for(5) == 3);
    buddy_init(&buddy, units, ARRAY_SIZE(units));
    for (uint32_t unit = 0; unit < ARRAY_SIZE(units); unit++)
        buddy_free(&buddy, unit, 0);
    CHECK_EQUAL(buddy_alloc(&buddy, 5), BUDDY_NONE);
    CHECK_EQUAL(buddy_alloc(&buddy, 0), 16); /* from the smaller block */
    CHECK_EQUAL(buddy_alloc(&buddy, 1), 18);
    CHECK_EQUAL(buddy_alloc(&buddy, 3), 0);
    CHECK_EQUAL(buddy.free_count, 13);
    buddy_free(&buddy, 0, 3);
    buddy_free(&buddy, 16, 0);
    CHECK_EQUAL(buddy_alloc(&buddy, 4), 0);
    CHECK_EQUAL(buddy_alloc(&buddy, 3), BUDDY_NONE); /* 18 and 19 are in the way */
    buddy_free(&buddy, 18, 1);
    CHECK_EQUAL(buddy_alloc(&buddy, 3), 16);
}

TEST(heap_objects_are_zeroed_and_apart)
{
    uint8_t *objects[64];

    for (unsigned round = 0; round < 2; round++) {
        for (size_t i = 0; i < ARRAY_SIZE(objects); i++) {
            size_t size = 1 + 2 * i * i;
            CHECK((objects[i] = kmalloc(size)) && (uintptr_t)objects[i] % 16 == 0);
            CHECK(objects[i][0] == 0 && objects[i][size - 1] == 0);
            memset(objects[i], (int)i + 1, size);
        }
        for (size_t i = 0; i < ARRAY_SIZE(objects); i++) {
            CHECK(objects[i][0] == i + 1 && objects[i][2 * i * i] == i + 1);
            kfree(objects[i]);
        }
    }
}

TEST(idle_loop_zeroes_frames)
{
    vm_lock();
    struct frame *frame = frame_alloc();
    memset(frame_data(frame), 0xaa, PAGE_SIZE);
    frame_free(frame);
    vm_unlock();
    while (frames_zero_ahead())
        ;

    vm_lock();
    uint32_t before = vm_counters.prezeroed_used;
    frame = frame_alloc_zeroed();
    CHECK_EQUAL(vm_counters.prezeroed_used, before + 1);
    frame_free(frame);
    for_each_frame(other) {
        const uint32_t *words = frame_data(other);
        CHECK(other->state != FRAME_ZEROED || (words[0] == 0 && words[TABLE_ENTRIES - 1] == 0));
    }
    vm_unlock();
}

TEST(injected_failure_hits_one_allocation)
{
    current_thread()->fail_countdown = 2;
    void *first = kmalloc(16), *second = kmalloc(16), *third = kmalloc(16);

    CHECK(first && !second && third);
    kfree(first);
    kfree(third);
    kstack_trim();
    current_thread()->fail_countdown = 2; /* its second frame */
    CHECK(!kstack_alloc());
}
