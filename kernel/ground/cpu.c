/*
 * Segments and interrupt gates. Every segment but a thread's TLS spans all 4 GiB, so that
 * protection is left to paging.
 */
#include "kernel/ground/cpu.h"
#include "kernel/ground/panic.h"
#include "kernel/ground/thread.h"
#include "kernel/ground/trap.h"

/* SDM 3.4.5, "Segment Descriptors" */
#define ACCESS_CODE       0x9b
#define ACCESS_DATA       0x93
#define ACCESS_TSS        0x89
#define ACCESS_INTERRUPT  0x8e /* a gate that turns interrupts off */
#define ACCESS_TASK_GATE  0x85
#define ACCESS_USER       0x60
#define FLAGS_PAGES_32BIT 0xc

struct cpu cpus[MAX_CPUS];
unsigned cpu_count = 1;

static uint64_t idt[TRAP_VECTORS];

/* Shared by all CPUs: a double fault is fatal, so only the first matters. */
static uint8_t double_fault_stack[KERNEL_STACK_SIZE] ALIGNED(KERNEL_STACK_SIZE);

extern const char trap_stubs[], kernel_directory[];

struct table_pointer {
    uint16_t limit;
    const void *base;
} PACKED;

uint64_t segment_descriptor(uint32_t base, uint32_t limit, uint8_t access, uint8_t flags)
{
    uint32_t low = base << 16 | (limit & 0xffff);
    uint32_t high = (base & 0xff000000) | (uint32_t)flags << 20 | (limit & 0xf0000) |
                    (uint32_t)access << 8 | (base >> 16 & 0xff);

    return (uint64_t)high << 32 | low;
}

static uint64_t flat_segment(uint8_t access)
{
    return segment_descriptor(0, 0xfffff, access, FLAGS_PAGES_32BIT);
}

static uint64_t tss_segment(struct tss *tss)
{
    tss->io_map = sizeof(*tss); /* past the limit: programs may use no port */
    return segment_descriptor((uint32_t)tss, sizeof(*tss) - 1, ACCESS_TSS, 0);
}

static uint64_t gate(uint32_t selector, uint32_t handler, uint32_t access)
{
    return (uint64_t)((handler & 0xffff0000) | access << 8) << 32 | selector << 16 |
           (handler & 0xffff);
}

/* This runs as a hardware task of its own. The switch has saved the old registers in the TSS. */
static _Noreturn void trap_double_fault(void)
{
    const struct cpu *cpu = cpus;

    /* This stack has no thread yet, so this_cpu() is no use. The switch left a link back. */
    while (cpu + 1 < cpus + cpu_count && cpu->double_fault_tss.previous != MAIN_TSS)
        cpu++;
    const struct tss *old = &cpu->tss;
    struct trap_frame frame = {
        .edi = old->edi,
        .esi = old->esi,
        .ebp = old->ebp,
        .ebx = old->ebx,
        .edx = old->edx,
        .ecx = old->ecx,
        .eax = old->eax,
        .vector = TRAP_DOUBLE_FAULT,
        .eip = old->eip,
        .cs = old->cs,
        .eflags = old->eflags,
        .esp = old->esp,
    };
    *stack_owner((uintptr_t)&frame) = cpu->running;
    bool overflow = (uint32_t)cpu->running->stack - read_cr2() <= KERNEL_STACK_SIZE;
    panic_in_trap(&frame, "double fault%s", overflow ? ": the kernel stack has overflowed" : "");
}

static void fill_idt(void)
{
    for (unsigned vector = 0; vector < TRAP_VECTORS; vector++) {
        bool open = vector == TRAP_SYSCALL || vector == TRAP_BREAKPOINT || vector == TRAP_OVERFLOW;
        idt[vector] = gate(KERNEL_CODE, (uint32_t)trap_stubs + vector * TRAP_STUB_SIZE,
                           ACCESS_INTERRUPT | (open ? ACCESS_USER : 0));
    }
    /* The usual cause is a kernel stack that has overflowed into its guard. Only a task switch
     * gets us a good stack from there (SDM 6.12.2, "Interrupt Tasks"). */
    idt[TRAP_DOUBLE_FAULT] = gate(DOUBLE_FAULT_TSS, 0, ACCESS_TASK_GATE);
}

void cpu_init(struct cpu *cpu)
{
    cpu->index = (unsigned)(cpu - cpus);
    cpu->directory = kernel_to_physical(kernel_directory);
    cpu->tss.ss0 = KERNEL_DATA;
    cpu->double_fault_tss = (struct tss){
        .cr3 = cpu->directory,
        .eip = (uint32_t)trap_double_fault,
        .eflags = EFLAGS_ALWAYS,
        .esp = (uint32_t)double_fault_stack + KERNEL_STACK_SIZE - 16,
        .cs = KERNEL_CODE,
        .ss = KERNEL_DATA,
        .ds = USER_DATA,
        .es = USER_DATA,
    };
    cpu->gdt[KERNEL_CODE / 8] = flat_segment(ACCESS_CODE);
    cpu->gdt[KERNEL_DATA / 8] = flat_segment(ACCESS_DATA);
    cpu->gdt[USER_CODE / 8] = flat_segment(ACCESS_CODE | ACCESS_USER);
    cpu->gdt[USER_DATA / 8] = flat_segment(ACCESS_DATA | ACCESS_USER);
    cpu->gdt[MAIN_TSS / 8] = tss_segment(&cpu->tss);
    cpu->gdt[DOUBLE_FAULT_TSS / 8] = tss_segment(&cpu->double_fault_tss);
    if (cpu->index == 0)
        fill_idt();

    /* The kernel keeps USER_DATA in %ds and %es, which spares most traps from reloading them. */
    struct table_pointer gdtr = {sizeof(cpu->gdt) - 1, cpu->gdt}, idtr = {sizeof(idt) - 1, idt};
    __asm__ volatile("lgdt %0; lidt %1; ltr %w2; ljmp %3, $1f\n"
                     "1: mov %4, %%ss; mov %5, %%ds; mov %5, %%es"
                     :
                     : "m"(gdtr), "m"(idtr), "r"(MAIN_TSS), "i"(KERNEL_CODE), "r"(KERNEL_DATA),
                       "r"(USER_DATA)
                     : "memory");
    write_fs(0);
    write_gs(0);
}

uint32_t segments_sanitize(const struct user_segments *segments, uint32_t selector)
{
    selector = (selector & 0xffff) | 3;
    if (selector == USER_DATA || selector == USER_CODE)
        return selector;
    uint32_t slot = selector / 8 - TLS_FIRST_ENTRY;
    return selector % 8 == 3 && slot < TLS_ENTRIES && segments->tls[slot] ? selector : 0;
}

void segments_save(struct user_segments *segments)
{
    segments->fs = read_fs() & 0xffff;
    segments->gs = read_gs() & 0xffff;
}

void segments_load(struct cpu *cpu, const struct user_segments *segments)
{
    for (unsigned i = 0; i < TLS_ENTRIES; i++)
        cpu->gdt[TLS_FIRST_ENTRY + i] = segments->tls[i];
    write_fs(segments_sanitize(segments, segments->fs));
    write_gs(segments_sanitize(segments, segments->gs));
}
