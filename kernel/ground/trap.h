/* Exceptions, interrupts and system calls: their numbers, and the registers that they save. */
#pragma once

/* SDM 6.15, "Exception and Interrupt Reference" */
#define TRAP_DIVIDE       0
#define TRAP_DEBUG        1
#define TRAP_NMI          2
#define TRAP_BREAKPOINT   3
#define TRAP_OVERFLOW     4
#define TRAP_BAD_OPCODE   6
#define TRAP_FPU_DISABLED 7
#define TRAP_DOUBLE_FAULT 8
#define TRAP_NO_SEGMENT   11
#define TRAP_STACK        12
#define TRAP_PROTECTION   13
#define TRAP_PAGE_FAULT   14
#define TRAP_FPU_ERROR    16
#define TRAP_SSE_ERROR    19

#define TRAP_IRQ_BASE 32 /* the 16 ISA interrupts */
#define TRAP_TIMER    48
#define TRAP_POKE     49 /* from another CPU: look at your `struct cpu` */
#define TRAP_SPURIOUS 63
#define TRAP_SYSCALL  128
#define TRAP_VECTORS  129

#define TRAP_STUB_SIZE 16

/* A page fault's error code (SDM 4.7, "Page-Fault Exceptions") */
#define PAGE_FAULT_PRESENT 0x1 /* the page was there, but the access was not allowed */
#define PAGE_FAULT_WRITE   0x2
#define PAGE_FAULT_USER    0x4

#ifndef __ASSEMBLER__
#include "lib/util.h"

/* As it lies on the kernel stack. */
struct trap_frame {
    uint32_t edi, esi, ebp, unused_esp, ebx, edx, ecx, eax; /* pushed by `pusha` */
    uint32_t es, ds, vector;                                /* pushed by entry.S */
    uint32_t error, eip, cs, eflags;                        /* pushed by the CPU */
    uint32_t esp, ss;                                       /* ... if it came from user mode */
};

static inline bool trap_from_user(const struct trap_frame *frame)
{
    return (frame->cs & 3) == 3;
}

/* entry.S calls this. It is in kernel/trap.c. */
void trap_handle(struct trap_frame *frame);

/* Abandons the calls on this stack and resumes the program whose registers are in `frame`. */
_Noreturn void trap_resume(struct trap_frame *frame);
#endif
