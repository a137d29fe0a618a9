/* The tests of the buddy lab that need real frames. */
#include "mm/frames/buddy.h"
#include "tests/labs/support.h"

TEST(frames_come_and_go)
{
    struct frame *taken[64];
    uint32_t count = pick(32, ARRAY_SIZE(taken));

    vm_lock();
    uint32_t free = frames_free();
    for (uint32_t i = 0; i < count; i++) {
        CHECK((taken[i] = frame_alloc()));
        CHECK_EQUAL(taken[i]->state, FRAME_TAKEN);
    }
    CHECK_EQUAL(free - frames_free(), count);
    while (count--)
        frame_free(taken[count]);
    CHECK_EQUAL(frames_free(), free);
    vm_unlock();
}

TEST(blocks_are_whole_and_aligned)
{
    vm_lock();
    for (unsigned order = 0; order <= BUDDY_MAX_ORDER; order++) {
        struct frame *block = frame_alloc_block(order);
        CHECK(block);
        CHECK_EQUAL((block - frames) % (1u << order), 0);
        for (uint32_t i = 0; i < 1u << order; i++)
            CHECK_EQUAL(block[i].state, FRAME_TAKEN);
        frame_free_block(block, order);
        CHECK_EQUAL(frames_in_buddy(), frames_in_state[FRAME_FREE]);
    }
    CHECK(frame_alloc_block(BUDDY_MAX_ORDER + 1) == NULL);
    vm_unlock();
}

/* Takes blocks until there are no more, and gives them back. Returns how many frames that was. */
static uint32_t frames_in_blocks(unsigned order)
{
    struct list taken = LIST_INIT(taken);
    uint32_t count = 0;

    vm_lock();
    for (struct frame *block; (block = frame_alloc_block(order)); count += 1u << order)
        list_push_back(&taken, &block->link);
    CHECK_EQUAL(frames_in_state[FRAME_ZEROED] + frames_in_state[FRAME_POOLED], 0);
    list_for_each(block, &taken, struct frame, link)
        frame_free_block(block, order);
    vm_unlock();
    return count;
}

TEST(spare_frames_are_given_up_for_a_block)
{
    unsigned order = pick(2, 5);
    uint32_t before = frames_in_blocks(order);
    struct address_space *space = new_space(more_than_fits());

    while (frames_zero_ahead())
        ;
    CHECK(frames_in_state[FRAME_ZEROED] > 0);
    CHECK(frames_in_blocks(order) + (4u << order) >= before);

    fill(space, more_than_fits(), 1);
    CHECK(frames_in_state[FRAME_POOLED] > 0);
    frames_in_blocks(order);
    verify(space, more_than_fits(), 1);
    space_release(space);
}
