/* The mounted file systems. They are set up at boot, and stay until power-off. */
#pragma once

#include "kernel/fs/inode.h"

extern struct list mounts; /* of struct filesystem, parents first */

struct inode *root_directory(void);

/* Whether `disk` is, or overlaps, one that the options name for a file system. */
bool mount_wants_disk(const struct disk *disk);

/* Mounts the root, /proc, /dev, /dev/shm and /data, or refuses to boot. */
void mount_all(struct filesystem *proc);
/* Nothing may be in use any more. */
void unmount_all(void);

void sync_all(void);
/* Calls sync_all() every few seconds, so that pulling the plug costs little. */
void sync_thread(void *argument);
