/*
 * Futexes: sleeping on a word of user memory, which is all the help that a user-level lock needs.
 * With `shared`, a word in a shared mapping is the same futex in every process that maps it.
 */
#pragma once

#include "kernel/ground/layout.h"

#define FUTEX_ANY UINT32_MAX /* as a bit set: matches every other */

/* Sleeps if the word is `expected`. Returns 0 if woken, else -EAGAIN, -ETIMEDOUT or -EINTR. */
int futex_wait(vaddr_t address, bool shared, uint32_t expected, uint32_t bits, uint64_t deadline);
/* Returns how many it woke. */
int futex_wake(vaddr_t address, bool shared, int count, uint32_t bits);
/* Wakes `count`, and moves `move_count` more to wait on `target`. Returns the sum. */
int futex_requeue(vaddr_t address, bool shared, int count, vaddr_t target, int move_count);

/* Marks the robust mutexes that this task holds as having lost their owner. */
void futex_release_robust(vaddr_t list_head);
