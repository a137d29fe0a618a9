/* Nothing here takes a lock or allocates: any of that may be what broke. */
#include "kernel/ground/panic.h"
#include "drivers/host.h"
#include "drivers/keyboard.h"
#include "drivers/rtc.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/backtrace.h"
#include "kernel/ground/mutex.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/trap.h"

#define STOP_SPINS      10000000 /* how long to wait for the other CPUs to stop */
#define READING_SECONDS 5

static struct cpu *panicking;
static const struct trap_frame *volatile stopped_at[MAX_CPUS];

static void put_on_console(char character)
{
    vga_write_unlocked(&character, 1);
    if (!host_listens())
        serial_write(SERIAL_CONSOLE, &character, 1);
}

static void put_everywhere(struct sink *sink UNUSED, char character)
{
    serial_write(SERIAL_LOG, &character, 1);
    if (character == '\n')
        put_on_console('\r');
    put_on_console(character);
}

static struct sink out = {put_everywhere};

/* The screen goes dark with the power. Only the calendar can be trusted to tell the time here. */
static void let_user_read(void)
{
    sink_printf(&out, "Powering off in %u seconds, unless you press a key on the PC's keyboard.\n",
                READING_SECONDS);
    vga_refresh();
    for (uint32_t start = rtc_read(); rtc_read() - start < READING_SECONDS;) {
        if (keyboard_poll())
            cpu_halt();
    }
}

static _Noreturn void finish(const char *event, const char *detail)
{
    vga_refresh();
    if (host_listens())
        host_report(event, detail);
    else
        let_user_read();
    host_power_off();
}

/* Returns only on the first CPU to call it. */
static void stop_other_cpus(void)
{
    struct cpu *first = NULL;

    if (!__atomic_compare_exchange_n(&panicking, &first, this_cpu(), false, __ATOMIC_SEQ_CST,
                                     __ATOMIC_SEQ_CST)) {
        if (first == this_cpu())
            finish("panic", NULL); /* the report itself has faulted */
        cpu_halt();
    }
    apic_stop_others();
}

static void begin(const char *format, va_list arguments)
{
    stop_other_cpus();
    sink_printf(&out, "\nKERNEL PANIC: ");
    sink_vprintf(&out, format, arguments);
    sink_printf(&out, "\nCPU %u, thread %d (%s)\ncr0=%08x cr2=%08x cr3=%08x cr4=%08x\n",
                this_cpu()->index, current_thread()->id, current_thread()->name, read_cr0(),
                read_cr2(), read_cr3(), read_cr4());
}

static void print_trap(const struct trap_frame *frame, const struct thread *thread)
{
    bool has_stack = trap_from_user(frame) || frame->vector == TRAP_DOUBLE_FAULT;

    sink_printf(&out, "eax=%08x ebx=%08x ecx=%08x edx=%08x esi=%08x edi=%08x\n", frame->eax,
                frame->ebx, frame->ecx, frame->edx, frame->esi, frame->edi);
    sink_printf(&out, "eip=%08x ebp=%08x esp=%08x eflags=%08x cs=%04x error=%x\n", frame->eip,
                frame->ebp, has_stack ? frame->esp : (uint32_t)&frame->esp, frame->eflags,
                frame->cs & 0xffff, frame->error);
    backtrace_print(&out, thread->stack, frame->eip, frame->ebp);
}

/* Inlined, so that the backtrace starts in the panic function itself. */
static inline __attribute__((always_inline)) void print_here(void)
{
    struct trap_frame frame = {.cs = KERNEL_CODE};

    __asm__ volatile("pushf; pop %0; movl $., %1" : "=r"(frame.eflags), "=m"(frame.eip));
    __asm__ volatile(""
                     : "=a"(frame.eax), "=b"(frame.ebx), "=c"(frame.ecx), "=d"(frame.edx),
                       "=S"(frame.esi), "=D"(frame.edi));
    frame.ebp = (uint32_t)__builtin_frame_address(0);
    print_trap(&frame, current_thread());
}

static void print_thread(const struct thread *thread)
{
    sink_printf(&out, "thread %d (%s) ", thread->id, thread->name);
    if (thread->state == THREAD_RUNNING) {
        unsigned cpu = thread->cpu->index;
        sink_printf(&out, "runs on CPU %u\n", cpu);
        for (unsigned spins = 0; thread->cpu != this_cpu() && !stopped_at[cpu]; spins++) {
            if (spins == STOP_SPINS)
                break;
            cpu_relax();
        }
        if (stopped_at[cpu])
            print_trap(stopped_at[cpu], thread);
        return;
    }
    if (thread->state == THREAD_READY)
        sink_printf(&out, "is ready");
    else
        sink_printf(&out, "waits for %s", thread->waits_in->name);
    const struct thread *holder = thread->wants_mutex ? thread->wants_mutex->holder : NULL;
    if (holder)
        sink_printf(&out, ", held by thread %d (%s)", holder->id, holder->name);
    sink_printf(&out, "\n");
    const struct saved_registers *saved = thread->saved_stack_pointer;
    backtrace_print(&out, thread->stack, saved->eip, saved->ebp);
}

static _Noreturn void finish_with_threads(void)
{
    list_for_each(thread, &all_threads, struct thread, all_link)
        print_thread(thread);
    finish("panic", NULL);
}

void panic(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    begin(format, arguments);
    va_end(arguments);
    print_here();
    finish("panic", NULL);
}

void panic_in_trap(const struct trap_frame *frame, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    begin(format, arguments);
    va_end(arguments);
    print_trap(frame, current_thread());
    finish("panic", NULL);
}

void panic_with_threads(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    begin(format, arguments);
    va_end(arguments);
    finish_with_threads();
}

void panic_nmi(const struct trap_frame *frame)
{
    stopped_at[this_cpu()->index] = frame;
    if (panicking)
        cpu_halt();
    stop_other_cpus();
    sink_printf(&out, "\nSNAPSHOT: stopped by a non-maskable interrupt, as at a timeout\n");
    finish_with_threads();
}

void refuse_to_boot(const char *format, ...)
{
    char reason[600];
    va_list arguments;

    va_start(arguments, format);
    string_vprintf(reason, sizeof(reason), format, arguments);
    va_end(arguments);
    stop_other_cpus();
    sink_printf(&out, "cannot start: %s\n", reason);
    finish("error", reason);
}
