/* Where every exception, interrupt and system call arrives, and where each goes from here. */
#include "kernel/ground/trap.h"
#include "drivers/ata.h"
#include "drivers/vga.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/doze.h"
#include "kernel/ground/entropy.h"
#include "kernel/ground/log.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/tlb.h"
#include "kernel/proc/alarm.h"
#include "kernel/sys/syscall.h"
#include "lib/random.h"
#include "mm/laboratory/watch.h"
#include "mm/usercopy.h"

#define SCREEN_REFRESH_TICKS 8

static const struct exception {
    const char *name;
    int signal, code;
    bool gives_eip; /* as si_addr */
} exceptions[TRAP_IRQ_BASE] = {
    [TRAP_DIVIDE] = {"divide error", SIGFPE, 1 /* FPE_INTDIV */, true},
    [TRAP_DEBUG] = {"debug trap", SIGTRAP, 2 /* TRAP_TRACE */, true},
    [TRAP_BREAKPOINT] = {"breakpoint", SIGTRAP, SI_KERNEL, false},
    [TRAP_BAD_OPCODE] = {"invalid opcode", SIGILL, 2 /* ILL_ILLOPN */, true},
    [TRAP_NO_SEGMENT] = {"segment not present", SIGBUS, SI_KERNEL, false},
    [TRAP_STACK] = {"stack fault", SIGBUS, SI_KERNEL, false},
    [TRAP_PROTECTION] = {"general protection fault", SIGSEGV, SI_KERNEL, false},
    [TRAP_FPU_ERROR] = {"x87 error", SIGFPE, 0, true},
    [TRAP_SSE_ERROR] = {"SSE error", SIGFPE, 0, true},
};

static void remember_trap(const struct trap_frame *frame)
{
    current_task()->last_trap.vector = frame->vector;
    current_task()->last_trap.error = frame->error;
}

/* The same instruction, making no progress, gives the same digest. */
static uint32_t digest_registers(const struct trap_frame *frame)
{
    const uint32_t registers[] = {frame->eip, frame->eax, frame->ebx,
                                  frame->ecx, frame->edx, frame->esi,
                                  frame->edi, frame->ebp, trap_from_user(frame) ? frame->esp : 0};
    uint32_t digest = 0;

    for (unsigned i = 0; i < ARRAY_SIZE(registers); i++)
        digest = random_mix(digest + registers[i]);
    return MAX(digest, 1);
}

static void signal_page_fault(const struct trap_frame *frame, const struct fault *fault, int error)
{
    int number = error == -EIO ? SIGBUS : error == -EFAULT || error == -EACCES ? SIGSEGV : SIGKILL;

    if (!current_thread()->killed && !fault->space->doomed &&
        current_process()->actions->of[number].handler == SIG_DFL)
        log_line("%s (%d): %s at %08x, eip %08x: %s", current_thread()->name, current_thread()->id,
                 fault->write ? "write" : "read", fault->address, frame->eip,
                 error == -EFAULT   ? "nothing is mapped there"
                 : error == -EACCES ? "the mapping forbids it"
                 : error == -EIO    ? "the page cannot be had"
                 : error == -ENOMEM ? "out of memory"
                                    : "its trace has failed");
    remember_trap(frame);
    current_task()->last_trap.address = fault->address;
    signal_force(number,
                 error == -EIO      ? BUS_ADRERR
                 : error == -EACCES ? SEGV_ACCERR
                                    : SEGV_MAPERR,
                 fault->address);
}

/* The CPU time that this task has used since the last call. */
static uint64_t take_unreported_time(void)
{
    uint64_t before = current_task()->cpu_time_reported;

    current_task()->cpu_time_reported = sched_cpu_time(current_thread());
    return current_task()->cpu_time_reported - before;
}

static void page_fault(struct trap_frame *frame)
{
    struct fault fault = {
        .space = current_thread()->space,
        .address = read_cr2(), /* before anything else can fault and overwrite it */
        .write = frame->error & PAGE_FAULT_WRITE,
    };
    bool from_user = trap_from_user(frame);

    /* The kernel may fault only on a user address, and only in the routines made for that. */
    if (!from_user && (fault.address >= USER_END || !fault.space || !usercopy_fixup(frame->eip)))
        panic_in_trap(frame, "page fault in the kernel: %s at %08x, which is %s",
                      fault.write ? "write" : "read", fault.address,
                      frame->error & PAGE_FAULT_PRESENT ? "read-only" : "not mapped");
    if (fault.space->domain)
        fault.instruction = digest_registers(frame);

    int error = fault_handle(&fault);
    /* A thrashing process runs in bursts that ticks seldom hit, yet its working set matters most.
     */
    if (options.load_control)
        working_set_age(fault.space, take_unreported_time());
    if (error && (from_user || error == -ECANCELED))
        signal_page_fault(frame, &fault, error);
    if (error && !from_user)
        frame->eip = usercopy_fixup(frame->eip);
    if (fault.single_step && from_user && !(frame->eflags & EFLAGS_TF)) {
        frame->eflags |= EFLAGS_TF;
        current_task()->single_stepping = true;
    }
}

static void end_single_step(struct trap_frame *frame)
{
    frame->eflags &= ~EFLAGS_TF;
    current_task()->single_stepping = false;
    watch_step_done(current_thread()->space);
}

/* Which FPE_FLT* code the unmasked exception flags amount to. */
static int floating_point_code(uint32_t vector)
{
    static const int codes[] = {7 /* invalid */,  5 /* denormal */,  3 /* divide */,
                                4 /* overflow */, 5 /* underflow */, 6 /* inexact */};
    const struct fpu_state *state = fpu_current_state();
    /* Six flags, and a mask for each: in the x87's control word, or 7 bits higher in MXCSR. */
    uint32_t raised = vector == TRAP_FPU_ERROR ? state->status & ~state->control
                                               : state->mxcsr & ~(state->mxcsr >> 7);

    return raised & 0x3f ? codes[__builtin_ctz(raised)] : 0;
}

static void other_exception(struct trap_frame *frame)
{
    const struct exception *exception = &exceptions[frame->vector];

    if (frame->vector == TRAP_DEBUG && !trap_from_user(frame))
        return; /* `mov %ss` just before a system call delays a program's single step until here */
    if (!trap_from_user(frame))
        panic_in_trap(frame, "%s in the kernel (vector %u)",
                      exception->name ? exception->name : "exception", frame->vector);
    if (frame->vector == TRAP_DEBUG && current_task()->single_stepping) {
        end_single_step(frame);
        return;
    }
    if (!exception->name)
        exception = &exceptions[TRAP_PROTECTION];
    remember_trap(frame);
    signal_force(exception->signal,
                 exception->code ? exception->code : floating_point_code(frame->vector),
                 exception->gives_eip ? frame->eip : 0);
}

/* The kernel runs with interrupts off, so a tick that comes due there is taken only as it returns.
 * We know those by where they arrive. */
static void charge_tick(const struct trap_frame *frame)
{
    struct thread *self = current_thread();
    struct cpu *cpu = self->cpu;
    uint64_t now = clock_now();
    bool in_user_mode = trap_from_user(frame) && frame->eip != self->resumed_at;

    self->resumed_at = 0;
    self->usage.user_ticks += in_user_mode;
    self->usage.system_ticks += !in_user_mode;
    uint64_t accounted = sched_cpu_time(cpu->idle) + cpu->user_ns + cpu->system_ns;
    *(in_user_mode ? &cpu->user_ns : &cpu->system_ns) += MAX(now, accounted) - accounted;
    if (self->space) {
        working_set_run(self->space, take_unreported_time());
        alarm_check_cpu_limit();
    }
}

/* Every CPU looks after its own thread. The first also does the whole system's chores. */
static void timer_tick(const struct trap_frame *frame)
{
    charge_tick(frame);
    sched_tick();
    if (this_cpu()->index != 0)
        return;
    clock_ticks++;
    wait_tick();
    alarms_tick();
    ata_tick();
    domains_tick();
    load_control_tick();
    entropy_stir();
    if (clock_ticks % SCREEN_REFRESH_TICKS == 0)
        vga_refresh();
}

/* During a doze this CPU may hold spinlocks, so only a poke, which needs none, is handled. */
static void interrupt(const struct trap_frame *frame)
{
    struct cpu *cpu = this_cpu();

    if (frame->vector == TRAP_SPURIOUS)
        return;
    apic_acknowledge();
    if (frame->vector == TRAP_POKE)
        tlb_serve(cpu);
    else if (cpu->doze.active)
        doze_postpone(cpu, frame->vector);
    else if (frame->vector == TRAP_TIMER)
        timer_tick(frame);
    else if (frame->vector < TRAP_TIMER)
        irq_dispatch(frame->vector - TRAP_IRQ_BASE);
    sched_favour_woken();
}

/* Whether trap_prepare_return() has anything to do, which is rare. */
static bool has_business(const struct task *self)
{
    return self->thread.cpu->should_yield || self->thread.space->load.suspended ||
           self->thread.interrupted || self->interrupted_call >= 0 || self->must_restore_mask;
}

void trap_prepare_return(struct trap_frame *frame)
{
    struct task *self = current_task();

    while (has_business(self)) {
        sched_preempt();
        if (self->thread.space->load.suspended)
            load_control_wait(self->thread.space);
        if (self->thread.interrupted) {
            if (self->single_stepping)
                end_single_step(frame);
            signal_deliver(frame);
        } else {
            signal_finish_call(frame);
        }
    }
}

void trap_handle(struct trap_frame *frame)
{
    uint32_t vector = frame->vector;

    if (vector == TRAP_SYSCALL)
        syscall_handle(frame);
    else if (vector == TRAP_PAGE_FAULT)
        page_fault(frame);
    else if (vector >= TRAP_IRQ_BASE)
        interrupt(frame);
    else if (vector == TRAP_FPU_DISABLED && trap_from_user(frame))
        fpu_claim();
    else if (vector == TRAP_NMI)
        panic_nmi(frame);
    else
        other_exception(frame);

    if (trap_from_user(frame)) {
        if (has_business(current_task()))
            trap_prepare_return(frame);
        if (vector == TRAP_SYSCALL || vector == TRAP_PAGE_FAULT)
            current_thread()->resumed_at = frame->eip;
    }
}

/* This runs as a hardware task of its own. The switch has saved the old registers in the TSS. */
void trap_double_fault(void)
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
