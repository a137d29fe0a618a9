/*
 * ext2 as it lies on disk.
 *
 *     | boot | super | descriptors | group 0 | group 1 | ...
 *     a group:  block bitmap, inode bitmap, inode table, data blocks
 */
#pragma once

#include "lib/util.h"

#define EXT2_MAGIC        0xef53
#define EXT2_SUPER_OFFSET 1024
#define EXT2_ROOT_INODE   2

#define EXT2_STATE_CLEAN  1
#define EXT2_STATE_ERRORS 2

/* Features. One that is "incompatible" must be understood to read the disk, and one that is
 * "read-only compatible" to write it. */
#define EXT2_COMPAT_JOURNAL    0x4
#define EXT2_INCOMPAT_FILETYPE 0x2
#define EXT2_RO_SPARSE_SUPER   0x1
#define EXT2_RO_LARGE_FILE     0x2

struct ext2_super {
    uint32_t inodes, blocks, reserved_blocks, free_blocks, free_inodes;
    uint32_t first_data_block, log_block_size, log_fragment_size;
    uint32_t blocks_per_group, fragments_per_group, inodes_per_group;
    uint32_t mount_time, write_time;
    uint16_t mount_count, max_mount_count, magic, state, on_error, minor_revision;
    uint32_t check_time, check_interval, creator, revision;
    uint16_t reserved_uid, reserved_gid;
    uint32_t first_inode; /* this and the rest exist from revision 1 */
    uint16_t inode_size, group_number;
    uint32_t compatible, incompatible, read_only_compatible;
};

struct ext2_group {
    uint32_t block_bitmap, inode_bitmap, inode_table;
    uint16_t free_blocks, free_inodes, directories;
    uint8_t unused[14];
};

#define EXT2_DIRECT_BLOCKS 12 /* then one indirect, one double and one triple */
#define EXT2_BLOCK_SLOTS   15

/* An inode's flags, beside the INODE_* of inode.h. */
#define EXT2_FLAG_INDEXED 0x1000 /* a directory with a hash tree hidden in it */
/* Encrypted, huge, extents, verity, an attribute's value, inline data, folded case: with any of
 * these the rest of the inode means something else, and the disk needs a feature to match. */
#define EXT2_FLAGS_FOREIGN 0x503c0800

struct ext2_inode {
    uint16_t mode, uid;
    uint32_t size;
    int32_t access_time, change_time, modify_time;
    uint32_t delete_time;
    uint16_t gid, links;
    uint32_t sectors, flags, unused1;
    uint32_t blocks[EXT2_BLOCK_SLOTS]; /* or a short link's target, or a device number */
    uint32_t generation, attribute_block, size_high, unused2[2];
    uint16_t uid_high, gid_high;
    uint32_t unused3;
};

/* What follows that, if inodes are larger. Only the first `size` bytes are there: extended
 * attributes may come next. */
struct ext2_inode_extra {
    uint16_t size, unused1;
    uint32_t change_time, modify_time, access_time; /* nanoseconds << 2 | seconds >> 32 */
    int32_t birth_time;
    uint32_t unused2[3];
};

_Static_assert(sizeof(struct ext2_group) == 32 && sizeof(struct ext2_inode) == 128,
               "sizes on disk");

/* The start of a block of extended attributes, which several inodes may share. */
#define EXT2_ATTRIBUTES_MAGIC 0xea020000
struct ext2_attributes {
    uint32_t magic, references, blocks;
};

/* A directory block is a chain of these. One with inode 0 is unused. */
struct ext2_entry {
    uint32_t inode;
    uint16_t length; /* to the next entry, and so including any free space */
    uint8_t name_length, type;
    char name[];
};
