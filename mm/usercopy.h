/*
 * The only way that the kernel touches a program's memory. A fault in the middle is handled like
 * the program's own, so these may sleep; if it cannot be mended, they fail instead of panicking.
 */
#pragma once

#include "kernel/ground/layout.h"

struct address_space;
struct trap_frame;

/* These return how many bytes they copied before reaching a bad address. */
size_t copy_some_from_user(void *to, vaddr_t from, size_t size);
size_t copy_some_to_user(vaddr_t to, const void *from, size_t size);

/* These return 0 or -EFAULT. */
int copy_from_user(void *to, vaddr_t from, size_t size);
int copy_to_user(vaddr_t to, const void *from, size_t size);
/* Atomically: stores `new_value` if the word is *expected; else gives -EAGAIN and updates that. */
int user_compare_exchange(vaddr_t address, uint32_t *expected, uint32_t new_value);

/* Returns the length, -EFAULT, or -ENAMETOOLONG if it and its NUL do not fit in `size`. */
int copy_string_from_user(char *to, vaddr_t from, size_t size);

/* For an address space that need not be the running one. They return 0, -EFAULT or -ENOMEM. */
int space_read(struct address_space *space, vaddr_t address, void *to, size_t size);
int space_write(struct address_space *space, vaddr_t address, const void *from, size_t size);

/* If the kernel faulted at `eip` while copying, where it should go on failure; else 0. */
uint32_t usercopy_fixup(uint32_t eip);
