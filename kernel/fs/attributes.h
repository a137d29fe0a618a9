/* Permissions, and changing an inode's owner, mode, times and size, as the running task. */
#pragma once

#include "kernel/fs/inode.h"

#define ID_UNCHANGED UINT32_MAX

struct credentials;

/* `access` is MAY_* bits. Returns 0, -EACCES, -EROFS or -EPERM. */
int inode_permits(const struct inode *inode, unsigned access);
/* The owner, or root. */
bool inode_is_mine(const struct inode *inode);

int inode_set_mode(struct inode *inode, uint32_t mode);
int inode_set_owner(struct inode *inode, uint32_t uid, uint32_t gid);

struct new_time {
    enum {
        TIME_NOW,
        TIME_GIVEN,
        TIME_UNCHANGED,
    } kind;
    struct file_time given;
};

int inode_set_times(struct inode *inode, struct new_time access, struct new_time modify);

/* For a regular file that the caller may write. */
int inode_truncate(struct inode *inode, uint64_t size);
/* How far the running process may write in it; beyond that, inode_too_large() is the answer. */
uint64_t inode_size_limit(const struct inode *inode);
int inode_too_large(uint64_t size);
/* A file that an ordinary user changes loses its set-id bits. */
void inode_drop_privileges(struct inode *inode);
