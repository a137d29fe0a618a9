/* What the files at the top of the kernel ask of each other. */
#pragma once

#include "kernel/ground/layout.h"
#include "kernel/ground/trap.h"

void exception_handle(struct trap_frame *frame);
void interrupt_handle(const struct trap_frame *frame);

/* Starts the other CPUs. May sleep. */
void smp_start(void);
/* Where boot/entry.S brings the first CPU, and each of the others. */
_Noreturn void kernel_main(uint32_t signature, paddr_t information);
_Noreturn void secondary_main(void);
