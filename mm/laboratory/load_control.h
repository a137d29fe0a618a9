/*
 * Load control, the upper half of a two-level scheduler. When the working sets of the running
 * processes (the balance set) exceed memory, all of them thrash. So some are swapped out whole,
 * and they take turns.
 */
#pragma once

/* The first CPU's timer calls this. It takes vm_lock. */
void load_control_tick(void);
