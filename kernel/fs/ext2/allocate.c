/*
 * The bitmaps of free blocks and inodes. Both kinds of unit are counted from 0 here.
 *
 * What is freed is not used again until the disk knows of that. Otherwise a crash could leave it
 * with two owners, and e2fsck could not tell which is right.
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/proc/task.h"
#include "lib/bitmap.h"

enum unit {
    BLOCK,
    FILE_INODE,
    DIRECTORY_INODE,
};

/* A group's descriptor and one of its bitmaps, both pinned. */
struct group_view {
    struct frame *group_frame, *bitmap_frame;
    struct ext2_group *group;
    uint8_t *bitmap;
};

static uint32_t units_per_group(const struct ext2 *ext2, enum unit unit)
{
    return unit == BLOCK ? ext2->super.blocks_per_group : ext2->super.inodes_per_group;
}

static uint16_t *free_count(struct ext2_group *group, enum unit unit)
{
    return unit == BLOCK ? &group->free_blocks : &group->free_inodes;
}

static struct ext2_freed *freed_lately(struct ext2 *ext2, enum unit unit)
{
    return unit == BLOCK ? &ext2->freed_blocks : &ext2->freed_inodes;
}

/* With `needs_room`, a full group gives -ENOSPC, and its bitmap is not read. */
static int open_group(struct ext2 *ext2, uint32_t number, enum unit unit, bool needs_room,
                      struct group_view *view)
{
    int error = ext2_get_group(ext2, number, &view->group_frame, &view->group);

    if (error)
        return error;
    if (needs_room && *free_count(view->group, unit) == 0)
        error = -ENOSPC;
    else
        error = ext2_get_block(
            ext2, unit == BLOCK ? view->group->block_bitmap : view->group->inode_bitmap,
            &view->bitmap_frame);
    if (error)
        cache_put(view->group_frame, false);
    else
        view->bitmap = frame_data(view->bitmap_frame);
    return error;
}

static void close_group(struct group_view *view, bool changed)
{
    cache_put(view->bitmap_frame, changed);
    cache_put(view->group_frame, changed);
}

static void mark(struct ext2 *ext2, struct group_view *view, enum unit unit, uint32_t bit,
                 bool used)
{
    int change = used ? -1 : 1;

    bitmap_assign(view->bitmap, bit, used);
    *free_count(view->group, unit) += change;
    *(unit == BLOCK ? &ext2->super.free_blocks : &ext2->super.free_inodes) += change;
    if (unit == DIRECTORY_INODE)
        view->group->directories -= change;
}

/* Takes the first free unit at or after `goal`, going round to the start if need be. */
static int search(struct ext2 *ext2, enum unit unit, uint32_t goal, uint32_t *result)
{
    const struct ext2_freed *freed = freed_lately(ext2, unit);
    uint32_t per_group = units_per_group(ext2, unit);
    uint32_t total =
        unit == BLOCK ? ext2->super.blocks - ext2->super.first_data_block : ext2->super.inodes;
    struct group_view view;

    goal %= total;
    for (uint32_t tried = 0; tried <= ext2->groups; tried++) {
        uint32_t number = (goal / per_group + tried) % ext2->groups;
        uint32_t first = number * per_group, limit = MIN(per_group, total - first);
        int error = open_group(ext2, number, unit, true, &view);
        if (error == -ENOSPC)
            continue;
        if (error)
            return error;
        uint32_t bit = bitmap_find_clear(view.bitmap, tried ? 0 : goal % per_group, limit);
        if (first + bit >= freed->start && first + bit < freed->end)
            bit = bitmap_find_clear(view.bitmap, MIN(freed->end - first, limit), limit);
        if (bit < limit)
            mark(ext2, &view, unit, bit, true);
        close_group(&view, bit < limit);
        if (bit < limit) {
            *result = first + bit;
            return 0;
        }
    }
    return -ENOSPC;
}

static int allocate(struct ext2 *ext2, enum unit unit, uint32_t goal, uint32_t *result)
{
    int error = search(ext2, unit, goal, result);

    if (error == -ENOSPC && freed_lately(ext2, unit)->end &&
        !(error = ext2_write_metadata(ext2, false)))
        error = search(ext2, unit, goal, result);
    return error;
}

static int release(struct ext2 *ext2, enum unit unit, uint32_t index)
{
    struct ext2_freed *freed = freed_lately(ext2, unit);
    uint32_t per_group = units_per_group(ext2, unit);
    struct group_view view;
    int error = open_group(ext2, index / per_group, unit, false, &view);

    if (error)
        return error;
    *freed = (struct ext2_freed){freed->end ? MIN(freed->start, index) : index,
                                 MAX(freed->end, index + 1)};
    bool was_used = bitmap_test(view.bitmap, index % per_group);
    if (was_used)
        mark(ext2, &view, unit, index % per_group, false);
    close_group(&view, was_used);
    return was_used ? 0 : ext2_corrupt(ext2, "a bitmap is wrong in group", index / per_group);
}

int ext2_alloc_block(struct ext2_node *node, uint32_t *block)
{
    struct ext2 *ext2 = ext2_of(&node->inode);
    const struct ext2_super *super = &ext2->super;
    uint32_t index, goal = node->next_block_goal;

    if (super->free_blocks <= (current_is_root() ? 0 : super->reserved_blocks))
        return -ENOSPC;
    if (!goal)
        goal = (node->inode.number - 1) / super->inodes_per_group * super->blocks_per_group;
    int error = allocate(ext2, BLOCK, goal, &index);
    if (error || (error = ext2_check_block(ext2, index + super->first_data_block)))
        return error;
    *block = index + super->first_data_block;
    node->next_block_goal = index + 1;
    node->inode.sectors += ext2->block_size / SECTOR_SIZE;
    return 0;
}

int ext2_free_block(struct ext2_node *node, uint32_t block)
{
    struct ext2 *ext2 = ext2_of(&node->inode);
    int error = ext2_check_block(ext2, block);

    if (error || (error = release(ext2, BLOCK, block - ext2->super.first_data_block)))
        return error;
    cache_forget(&ext2->metadata, block); /* or it might be written over its next owner's data */
    node->inode.sectors -= ext2->block_size / SECTOR_SIZE;
    return 0;
}

int ext2_alloc_inode(struct ext2 *ext2, uint32_t near, bool directory, uint32_t *number)
{
    uint32_t index;
    int error = allocate(ext2, directory ? DIRECTORY_INODE : FILE_INODE, near - 1, &index);

    if (error)
        return error;
    *number = index + 1;
    return *number < ext2->super.first_inode
               ? ext2_corrupt(ext2, "a reserved inode is free:", *number)
               : 0;
}

int ext2_free_inode(struct ext2 *ext2, uint32_t number, bool directory)
{
    return release(ext2, directory ? DIRECTORY_INODE : FILE_INODE, number - 1);
}
