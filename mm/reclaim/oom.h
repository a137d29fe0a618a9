/* The last resort, when RAM and swap are both full. */
#pragma once

#include "lib/util.h"

/* In kernel/proc: ends every process that uses the address space with this id. It is called
 * without vm_lock, and does not sleep. */
void process_kill_for_memory(uint32_t space_id, uint32_t pages);

/* Takes the pages of the largest address space, and has its users killed. Releases vm_lock for a
 * moment. Returns false if there is nobody to kill and nobody still dying. */
bool oom_kill(void);
