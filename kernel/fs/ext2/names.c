/* Creating, linking, unlinking and renaming. The step that may find the disk full comes first. */
#include "kernel/fs/ext2/internal.h"
#include "lib/string.h"

static bool wants_sync(const struct place *place)
{
    return place->directory->flags & (INODE_SYNC | INODE_DIRECTORY_SYNC);
}

static int end_change(const struct place *place, int result)
{
    mutex_unlock(&ext2_of(place->directory)->lock);
    return !result && wants_sync(place) ? inode_sync(place->directory) : result;
}

static int store_link_target(struct inode *inode, const char *target)
{
    struct frame *frame;

    inode->size = strlen(target);
    if (ext2_is_short_link(inode)) {
        memcpy(node_of(inode)->blocks, target, inode->size);
        return 0;
    }
    if (inode->size >= ext2_of(inode)->block_size)
        return -ENAMETOOLONG;
    int error = ext2_get_node_block(node_of(inode), 0, true, &frame);
    if (error)
        return error;
    memcpy(frame_data(frame), target, inode->size);
    cache_write_now(frame); /* or after a crash the link might lead anywhere */
    cache_put(frame, false);
    return 0;
}

int ext2_read_link(struct inode *inode, char *buffer)
{
    struct frame *frame;

    if (ext2_is_short_link(inode)) {
        memcpy(buffer, node_of(inode)->blocks, inode->size);
        return (int)inode->size;
    }
    mutex_lock(&ext2_of(inode)->lock);
    int error = ext2_get_node_block(node_of(inode), 0, false, &frame);
    if (!error) {
        memcpy(buffer, frame_data(frame), inode->size);
        cache_put(frame, false);
    }
    mutex_unlock(&ext2_of(inode)->lock);
    return error ? error : (int)inode->size;
}

static int give_first_name(struct place *place, struct inode *inode, const char *target)
{
    bool is_directory = inode_is(inode, S_IFDIR);
    int error = target ? store_link_target(inode, target) : 0;

    if (is_directory && !(error = ext2_add_entry(inode, ".", inode)))
        error = ext2_add_entry(inode, "..", place->directory);
    if (error || (error = ext2_add_entry(place->directory, place->name, inode)))
        return error;
    if (is_directory && (error = ext2_set_links(place->directory, place->directory->links + 1)))
        return error;
    return ext2_set_links(inode, is_directory ? 2 : 1);
}

int ext2_create(struct place *place, const struct new_inode *attributes)
{
    struct inode *inode;
    int error = ext2_new_node(place->directory, attributes, &inode);

    if (error)
        return error;
    if (!(error = ext2_begin_change(ext2_of(inode))))
        error = give_first_name(place, inode, attributes->target);
    if ((error = end_change(place, error)))
        inode_release(inode);
    else
        place->inode = inode;
    return error;
}

int ext2_link(struct place *place, struct inode *inode)
{
    int error = ext2_begin_change(ext2_of(inode));

    if (!error && !(error = ext2_add_entry(place->directory, place->name, inode)))
        error = ext2_set_links(inode, inode->links + 1);
    return end_change(place, error);
}

/* A subdirectory's ".." has gone. The count cannot fall below a directory's own two. */
static int lose_subdirectory(struct inode *directory)
{
    return ext2_set_links(directory, MAX(directory->links, 3) - 1);
}

/* Takes the name at `place` from its inode, and gives it to `heir` if that is not NULL. */
static int displace(struct place *place, const struct inode *heir)
{
    struct inode *inode = place->inode;
    bool is_directory = inode_is(inode, S_IFDIR);
    int error = is_directory ? ext2_check_empty(inode) : 0;

    if (inode->links == 0)
        return ext2_corrupt(ext2_of(inode), "too many names for inode", inode->number);
    if (error || (error = ext2_change_entry(place->directory, place->name, heir)))
        return error;
    if (is_directory && (error = lose_subdirectory(place->directory)))
        return error;
    return ext2_set_links(inode, is_directory ? 0 : inode->links - 1);
}

int ext2_unlink(struct place *place)
{
    int error = ext2_begin_change(ext2_of(place->inode));

    return end_change(place, error ? error : displace(place, NULL));
}

static int move(struct place *from, struct place *to)
{
    struct inode *inode = from->inode;
    int error = to->inode ? displace(to, inode) : ext2_add_entry(to->directory, to->name, inode);

    if (error || (error = ext2_change_entry(from->directory, from->name, NULL)))
        return error;
    if (inode_is(inode, S_IFDIR) &&
        ((from->directory != to->directory &&
          (error = ext2_change_entry(inode, "..", to->directory))) ||
         (error = ext2_set_links(to->directory, to->directory->links + 1)) ||
         (error = lose_subdirectory(from->directory))))
        return error;
    return ext2_set_links(inode, inode->links); /* for its change time */
}

int ext2_rename(struct place *from, struct place *to)
{
    int error = ext2_begin_change(ext2_of(from->inode));

    return end_change(wants_sync(from) ? from : to, error ? error : move(from, to));
}
