/*
 * From the boot loader to kernel_main(). A multiboot loader starts us in protected mode with
 * paging off, at 1 MiB, though we are linked 3 GiB higher: until paging is on, every address
 * needs PHYSICAL().
 */
#include "kernel/ground/layout.h"
#include "kernel/ground/x86.h"

#define PHYSICAL(symbol) ((symbol) - KERNEL_BASE)

#define MULTIBOOT_MAGIC      0x1badb002
#define MULTIBOOT_MEMORY_MAP 0x2
#define LARGE_PAGE           0x083 /* present, writable, 4 MiB */
#define GLOBAL               0x100
#define TRAMPOLINE_CODE      0x08 /* selectors in trampoline_gdt */
#define TRAMPOLINE_DATA      0x10

    .section .multiboot, "a"
    .balign 4
    .long MULTIBOOT_MAGIC, MULTIBOOT_MEMORY_MAP, -(MULTIBOOT_MAGIC + MULTIBOOT_MEMORY_MAP)

    .text
    .globl boot_entry
boot_entry:
    mov %eax, %esi              /* the loader's signature; %ebx has its information */
    mov $PHYSICAL(boot_stack) + KERNEL_STACK_SIZE, %esp
    call cpu_check

    /* Map all possible RAM at KERNEL_BASE. */
    mov $PHYSICAL(kernel_directory) + KERNEL_BASE / LARGE_PAGE_SIZE * 4, %edi
    mov $LARGE_PAGE | GLOBAL, %eax
1:  mov %eax, (%edi)
    add $4, %edi
    add $LARGE_PAGE_SIZE, %eax
    cmp $RAM_LIMIT, %eax
    jb 1b

    /* Map the first 4 MiB at 0 too, or the instruction after paging starts could not be fetched.
     * smp_start() removes this once every CPU has come through. */
    movl $LARGE_PAGE, PHYSICAL(kernel_directory)

    mov $boot_stack + KERNEL_STACK_SIZE - 16, %esp
    mov $kernel_main, %edi

/* Turns paging on and calls the function at %edi, with arguments %esi and %ebx. */
start_paging:
    mov $CR4_PSE | CR4_PGE, %eax
    mov %eax, %cr4
    mov $PHYSICAL(kernel_directory), %eax
    mov %eax, %cr3
    mov $CR0_PG | CR0_WP | CR0_NE | CR0_MP | CR0_PE, %eax
    mov %eax, %cr0

    xor %ebp, %ebp              /* backtraces end here */
    cld
    push %ebx
    push %esi
    push %ebp                   /* in place of a return address */
    jmp *%edi

/*
 * The other CPUs wake in real mode, at the start of a page below 1 MiB to which smp_start() has
 * copied the code from here to trampoline_end.
 */
    .code16
    .globl trampoline_start, trampoline_end
trampoline_start:
    lgdtl %cs:trampoline_gdt_pointer - trampoline_start
    mov $CR0_PE, %eax
    mov %eax, %cr0
    ljmpl $TRAMPOLINE_CODE, $PHYSICAL(secondary_entry)
trampoline_gdt_pointer:
    .word 3 * 8 - 1
    .long PHYSICAL(trampoline_gdt)
trampoline_end:

    .code32
secondary_entry:
    mov $TRAMPOLINE_DATA, %eax
    mov %eax, %ds
    mov %eax, %es
    mov %eax, %ss
    mov PHYSICAL(secondary_stack), %esp
    mov $secondary_main, %edi
    jmp start_paging

    .data
    .balign 8
trampoline_gdt:
    .quad 0, 0x00cf9b000000ffff, 0x00cf93000000ffff /* null, flat code, flat data */

    .bss
    .globl boot_stack, kernel_directory
    .balign KERNEL_STACK_SIZE
boot_stack:
    .skip KERNEL_STACK_SIZE
kernel_directory:
    .skip PAGE_SIZE
