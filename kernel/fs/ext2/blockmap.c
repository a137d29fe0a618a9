/*
 * From a place in a file to a block on the disk. Each of an inode's 15 slots is the root of a tree:
 *
 *     slots 0-11   depth 0   a data block
 *     slot 12      depth 1   a block of numbers of data blocks
 *     slot 13, 14  depth 2, 3
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/ground/sched.h"

static unsigned slot_depth(unsigned slot)
{
    return slot < EXT2_DIRECT_BLOCKS ? 0 : slot - EXT2_DIRECT_BLOCKS + 1;
}

/* How many data blocks a tree of this depth can hold. */
static uint32_t span(uint32_t block_size, unsigned depth)
{
    uint32_t blocks = 1;

    while (depth--)
        blocks *= block_size / sizeof(uint32_t);
    return blocks;
}

uint64_t ext2_max_file_size(uint32_t block_size)
{
    uint64_t blocks = 0;

    for (unsigned slot = 0; slot < EXT2_BLOCK_SLOTS; slot++)
        blocks += span(block_size, slot_depth(slot));
    /* An inode counts its sectors, those of indirect blocks too, in 32 bits. */
    return MIN(blocks * block_size, (uint64_t)UINT32_MAX / 512 * 511 * SECTOR_SIZE);
}

/* The new block is entered in `slot` only once it holds zeros, on the disk too. Otherwise a crash
 * could leave its old contents to pass for block numbers, and e2fsck would give the file up. */
static int add_zeroed_block(struct ext2_node *node, uint32_t *slot, struct frame **frame)
{
    uint32_t block;
    int error = ext2_alloc_block(node, &block);

    if (error)
        return error;
    if ((error = ext2_get_block(ext2_of(&node->inode), block, frame))) {
        ext2_free_block(node, block);
        return error;
    }
    frame_zero(*frame);
    cache_write_now(*frame);
    *slot = block;
    return 0;
}

static int descend(struct ext2_node *node, uint32_t *slot, unsigned depth, uint32_t index,
                   bool create, uint32_t *block)
{
    struct ext2 *ext2 = ext2_of(&node->inode);
    bool is_new = !*slot;
    struct frame *frame;
    int error;

    if (is_new && !create) {
        *block = 0;
        return 0;
    }
    if (depth == 0) {
        error = is_new ? ext2_alloc_block(node, slot) : ext2_check_block(ext2, *slot);
        *block = error ? 0 : *slot;
        return error;
    }
    if ((error =
             is_new ? add_zeroed_block(node, slot, &frame) : ext2_get_block(ext2, *slot, &frame)))
        return error;
    uint32_t below = span(ext2->block_size, depth - 1);
    uint32_t *child = (uint32_t *)frame_data(frame) + index / below, before = *child;
    error = descend(node, child, depth - 1, index % below, create, block);
    cache_put(frame, is_new || *child != before);
    return error;
}

int ext2_map_block(struct ext2_node *node, uint32_t index, bool create, uint32_t *block)
{
    uint32_t block_size = ext2_of(&node->inode)->block_size;

    for (unsigned slot = 0; slot < EXT2_BLOCK_SLOTS; slot++) {
        if (index < span(block_size, slot_depth(slot)))
            return descend(node, &node->blocks[slot], slot_depth(slot), index, create, block);
        index -= span(block_size, slot_depth(slot));
    }
    *block = 0;
    return create ? -EFBIG : 0;
}

int ext2_get_node_block(struct ext2_node *node, uint32_t index, bool create, struct frame **frame)
{
    uint32_t block;
    int error = ext2_map_block(node, index, create, &block);

    if (!error)
        error = ext2_get_block(ext2_of(&node->inode), block, frame);
    if (create && error)
        ext2_free_from(node, index);
    else if (create)
        frame_zero(*frame);
    return error;
}

/* Frees the data blocks of a tree from its block `first` on, and what then points at nothing. */
static int prune(struct ext2_node *node, uint32_t *slot, unsigned depth, uint32_t first)
{
    struct ext2 *ext2 = ext2_of(&node->inode);
    bool empty = true;
    struct frame *frame;
    int error = 0;

    if (!*slot || first >= span(ext2->block_size, depth))
        return 0;
    if (depth > 0) {
        if ((error = ext2_get_block(ext2, *slot, &frame)))
            return error;
        uint32_t *children = frame_data(frame), below = span(ext2->block_size, depth - 1);
        for (uint32_t i = 0; !error && i < span(ext2->block_size, 1); i++) {
            error = prune(node, &children[i], depth - 1, first - MIN(first, i * below));
            empty &= !children[i];
        }
        cache_put(frame, true);
        sched_preempt_point();
    }
    if (!error && empty && !(error = ext2_free_block(node, *slot)))
        *slot = 0;
    return error;
}

int ext2_free_from(struct ext2_node *node, uint32_t index)
{
    uint32_t block_size = ext2_of(&node->inode)->block_size;
    int error = 0;

    for (unsigned slot = 0; !error && slot < EXT2_BLOCK_SLOTS; slot++) {
        error = prune(node, &node->blocks[slot], slot_depth(slot), index);
        index -= MIN(index, span(block_size, slot_depth(slot)));
    }
    node->next_block_goal = 0;
    return error;
}
