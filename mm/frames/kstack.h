/* Kernel stacks. Below each lies unmapped space, so an overflow faults instead of spreading. */
#pragma once

#include "lib/util.h"

/* All of these take vm_lock. */
void kstack_init(void);

/* May sleep. Returns the stack's lowest address, or NULL. */
char *kstack_alloc(void);
void kstack_free(char *stack);
/* Frees the stacks that are kept for reuse. */
void kstack_trim(void);

/* Starts a kernel thread that lasts for ever. For use during boot. */
void kernel_thread_start(const char *name, void (*entry)(void *argument));
