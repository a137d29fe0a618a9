/* File descriptors, and the rest of what a task knows of the file system. Clones may share both. */
#pragma once

#include "kernel/fs/file.h"

#define DESCRIPTORS_PER_CHUNK 64
#define MAX_DESCRIPTORS       4096

struct descriptor {
    struct file *file;
    bool close_on_exec;
};

struct descriptor_table {
    uint32_t references; /* atomic */
    struct spinlock lock;
    struct descriptor *chunks[MAX_DESCRIPTORS / DESCRIPTORS_PER_CHUNK]; /* made as needed */
};

/* All of these may sleep, unless they only look. `model` may be NULL, for an empty table. */
struct descriptor_table *descriptors_copy(struct descriptor_table *model);
void descriptors_release(struct descriptor_table *table);
/* A new reference to the file, or NULL. */
struct file *descriptors_get(struct descriptor_table *table, int fd);

/* The rest use the running task's table. */

/* Gives a reference, to be released; or -EBADF, also for an O_PATH descriptor. */
int fd_get(int fd, struct file **file);
/* Returns the lowest free descriptor from `lowest` up. Always takes over the reference. */
int fd_install(struct file *file, int lowest, bool close_on_exec);
bool fd_any_free(void);
/* Like fd_install() for exactly `fd`, which it closes first. */
int fd_replace(struct file *file, int fd, bool close_on_exec);
int fd_close(int fd);
/* Returns the flag as it was, or -EBADF. Sets it unless `value` is negative. */
int fd_close_on_exec(int fd, int value);
void fd_close_for_exec(void);

struct fs_context {
    uint32_t references; /* atomic */
    struct spinlock lock;
    struct inode *working_directory; /* lock */
    uint32_t umask;
};

/* `model` may be NULL, for a context at the root. */
struct fs_context *fs_context_copy(struct fs_context *model);
void fs_context_release(struct fs_context *context);
/* A new reference. */
struct inode *fs_context_directory(struct fs_context *context);
int fs_context_change_directory(struct fs_context *context, struct inode *directory);
