/* Into and out of the kernel, and from one thread's stack to another's. */
#include "kernel/ground/trap.h"
#include "kernel/ground/x86.h"

#define SAVED_ES 32 /* offsets in struct trap_frame */
#define SAVED_DS 36

/*
 * The .cfi lines emit no code. They tell GDB where the interrupted registers are, so that its
 * backtraces go through a trap and `next` steps over one. `depth` is how much has been pushed,
 * from %eflags down. The bytes say: the old %esp lies above that if cs & 3, else it points there.
 */
    .cfi_sections .debug_frame
.macro describe_trap depth
    .cfi_startproc simple
    .cfi_def_cfa %esp, \depth
    .cfi_offset %eip, -12
    .cfi_escape 0x16, 4, 12, 0x12, 0x38, 0x1c, 0x06, 0x33, 0x1a, 0x30, 0x29, 0x28, 1, 0, 0x06
.endm

/* One stub for each vector. Where the CPU pushes no error code, the stub pushes 0. */
    .text
    .balign TRAP_STUB_SIZE
    .globl trap_stubs
trap_stubs:
    .set vector, 0
    .rept TRAP_VECTORS
    describe_trap 16
    .if vector != 8 && (vector < 10 || vector > 14) && vector != 17 /* SDM table 6-1 */
    .cfi_def_cfa_offset 12
    push $0
    .cfi_def_cfa_offset 16
    .endif
    push $vector
    .cfi_def_cfa_offset 20
    jmp trap_entry
    .cfi_endproc
    .balign TRAP_STUB_SIZE
    .set vector, vector + 1
    .endr

/* Loading a segment register is slow, and these nearly always hold USER_DATA already. */
.macro jump_if_flat label
    mov SAVED_DS(%esp), %ax
    shl $16, %eax
    mov SAVED_ES(%esp), %ax
    cmp $USER_DATA << 16 | USER_DATA, %eax
    je \label
.endm

trap_entry:
    push %ds
    push %es
    pusha
    cld
    jump_if_flat 1f
    mov $USER_DATA, %eax
    mov %eax, %ds
    mov %eax, %es
1:  push %esp
    describe_trap 64
    .cfi_signal_frame
    .set place, 4
    .irp register, edi, esi, ebp, esp, ebx, edx, ecx, eax
    .ifnc \register, esp
    .cfi_rel_offset %\register, place
    .endif
    .set place, place + 4
    .endr
    call trap_handle
    add $4, %esp
    .cfi_endproc
trap_exit:
    jump_if_flat 2f
    mov SAVED_DS(%esp), %ds
    mov SAVED_ES(%esp), %es
2:  popa
    add $16, %esp               /* es, ds, vector, error */
    iret

    .globl trap_resume
trap_resume:
    mov 4(%esp), %esp
    jmp trap_exit

/*
 * struct thread *stack_switch(struct thread *from, void **save, void *load)
 * Saves the registers that C expects a call to keep, and returns `from` on the other stack.
 */
    .globl stack_switch
stack_switch:
    mov 4(%esp), %eax
    mov 8(%esp), %edx
    mov 12(%esp), %ecx
    push %ebp
    push %ebx
    push %esi
    push %edi
    mov %esp, (%edx)
    mov %ecx, %esp
    pop %edi
    pop %esi
    pop %ebx
    pop %ebp
    ret

/* A new thread's first stack_switch() returns here. */
    .globl thread_trampoline
thread_trampoline:
    .cfi_startproc
    .cfi_undefined %eip         /* backtraces end here */
    push %eax
    call thread_begin
    .cfi_endproc
