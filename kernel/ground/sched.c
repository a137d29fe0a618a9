/*
 * Round robin with two queues, shared by all CPUs. A thread that sleeps keeps the rest of its
 * turn, and on waking goes ahead of those that have used theirs. So one that waits for the disk
 * does not also wait behind every busy thread at each fault, yet it cannot starve them.
 *
 * sched_lock is held across a switch: one thread takes it and the next releases it.
 */
#include "kernel/ground/sched.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/tlb.h"
#include "lib/string.h"

#define SLICE_TICKS 4

struct spinlock sched_lock = SPINLOCK("sched_lock", RANK_SCHEDULER);
struct list all_threads = LIST_INIT(all_threads);
uint32_t context_switches;
uint32_t load_averages[3];

/* Ready threads: those with some of their turn left, and those that wait for a new one. */
static struct list in_turn = LIST_INIT(in_turn), next_turn = LIST_INIT(next_turn);

struct thread *stack_switch(struct thread *from, void **save, void *load);
void thread_trampoline(void);
_Noreturn void thread_begin(struct thread *previous);

static bool anyone_ready(void)
{
    return !list_empty(&in_turn) || !list_empty(&next_turn);
}

static void enqueue(struct thread *thread)
{
    thread->state = THREAD_READY;
    list_push_back(thread->slice > 0 ? &in_turn : &next_turn, &thread->link);
}

void sched_make_ready(struct thread *thread)
{
    struct cpu *self = this_cpu();

    enqueue(thread);
    /* Find it an idle CPU. One whose should_yield is set is already on its way to the queues. */
    if (self->running == self->idle && !self->should_yield) {
        self->should_yield = true;
        return;
    }
    for_each_cpu(cpu) {
        if (cpu->running == cpu->idle && !cpu->should_yield) {
            cpu->should_yield = true;
            apic_poke(cpu);
            return;
        }
    }
}

static struct thread *pick_next(struct cpu *cpu)
{
    if (!anyone_ready())
        return cpu->idle;
    struct thread *next =
        list_first(list_empty(&in_turn) ? &next_turn : &in_turn, struct thread, link);
    list_remove(&next->link);
    if (next->slice <= 0)
        next->slice = SLICE_TICKS;
    return next;
}

/* A dead thread cannot free the stack that it stands on, so its successor does. */
static void unlock_after_switch(struct thread *previous)
{
    bool dead = previous->state == THREAD_DEAD;

    spin_unlock(&sched_lock);
    if (dead)
        previous->dispose(previous);
}

static void hand_over(struct cpu *cpu, struct thread *from, struct thread *to)
{
    uint64_t now = clock_now();

    from->usage.cpu_ns += now - from->running_since;
    to->running_since = now;
    to->cpu = cpu;
    cpu->running = to;
    context_switches++;

    fpu_release(cpu, from);
    if (from->id)
        segments_save(&from->segments);
    if (to->id)
        segments_load(cpu, &to->segments);
    cpu->tss.esp0 = (uint32_t)stack_top(to);
    tlb_switch(cpu, to->directory);
}

/* The caller has queued this thread wherever it belongs. Returns with sched_lock released. */
void sched_switch(void)
{
    struct thread *self = current_thread(), *previous = self;
    struct cpu *cpu = self->cpu;

    if (cpu->locks_held != 1u << RANK_SCHEDULER)
        panic("%s sleeps while holding a spinlock of rank %u", self->name,
              __builtin_ctz(cpu->locks_held));
    struct thread *next = pick_next(cpu);
    next->state = THREAD_RUNNING;
    cpu->should_yield = false;
    if (next != self) {
        hand_over(cpu, self, next);
        previous = stack_switch(self, &self->saved_stack_pointer, next->saved_stack_pointer);
    }
    unlock_after_switch(previous);
}

void thread_begin(struct thread *previous)
{
    struct thread *self = current_thread();

    unlock_after_switch(previous);
    self->entry(self->argument);
    panic("thread %s returned", self->name);
}

void sched_start(struct thread *thread, size_t reserved, void (*entry)(void *), void *argument)
{
    struct saved_registers *first = (void *)((char *)stack_top(thread) - reserved - sizeof(*first));

    *first = (struct saved_registers){.eip = (uint32_t)thread_trampoline};
    *stack_owner((uintptr_t)thread->stack) = thread;
    thread->saved_stack_pointer = first;
    thread->entry = entry;
    thread->argument = argument;

    spin_lock(&sched_lock);
    list_push_back(&all_threads, &thread->all_link);
    sched_make_ready(thread);
    spin_unlock(&sched_lock);
}

void sched_exit(void (*dispose)(struct thread *))
{
    struct thread *self = current_thread();

    ASSERT(self->mutexes_held == 0);
    spin_lock(&sched_lock);
    self->state = THREAD_DEAD;
    self->dispose = dispose;
    list_remove(&self->all_link);
    sched_switch();
    panic("a dead thread ran");
}

void sched_yield(void)
{
    spin_lock(&sched_lock);
    current_thread()->slice = 0;
    enqueue(current_thread());
    sched_switch();
}

void sched_preempt(void)
{
    struct thread *self = current_thread();

    if (!self->cpu->should_yield)
        return;
    spin_lock(&sched_lock);
    self->usage.forced_switches += anyone_ready();
    enqueue(self);
    sched_switch();
}

void sched_preempt_point(void)
{
    ASSERT(this_cpu()->locks_held == 0);
    interrupts_take_pending();
    sched_preempt();
}

void sched_favour_woken(void)
{
    /* An unlocked look: a mistake only makes a switch come a little early or late. */
    if (!list_empty(&in_turn))
        this_cpu()->should_yield = true;
}

uint32_t sched_busy_threads(void)
{
    uint32_t count = 0;

    spin_lock(&sched_lock);
    list_for_each(thread, &all_threads, struct thread, all_link)
        count += thread->state != THREAD_SLEEPING || thread->wait_mode == WAIT_UNINTERRUPTIBLE;
    spin_unlock(&sched_lock);
    return count;
}

static void sample_load(void)
{
    static const int seconds[] = {60, 5 * 60, 15 * 60};
    int load = (int)sched_busy_threads() * LOAD_ONE;

    for (unsigned i = 0; i < ARRAY_SIZE(seconds); i++)
        load_averages[i] += (uint32_t)((load - (int)load_averages[i]) / seconds[i]);
}

void sched_tick(void)
{
    struct thread *self = current_thread();

    if (self->cpu->index == 0 && clock_ticks % TICKS_PER_SECOND == 0)
        sample_load();
    if (self != self->cpu->idle && --self->slice <= 0)
        self->cpu->should_yield = true;
}

uint64_t sched_cpu_time(struct thread *thread)
{
    spin_lock(&sched_lock);
    uint64_t time = thread->usage.cpu_ns;
    if (thread->cpu && thread->cpu->running == thread)
        time += clock_now() - thread->running_since;
    spin_unlock(&sched_lock);
    return time;
}

void sched_set_space(struct address_space *space, paddr_t directory)
{
    struct thread *self = current_thread();

    self->space = space;
    self->directory = directory;
    tlb_switch(self->cpu, directory);
}

void sched_adopt(struct cpu *cpu, struct thread *thread, char *stack)
{
    string_copy(thread->name, "idle", sizeof(thread->name));
    thread->state = THREAD_RUNNING;
    thread->stack = stack;
    thread->cpu = cpu;
    cpu->running = cpu->idle = thread;
    *stack_owner((uintptr_t)stack) = thread;
}

void sched_idle(bool (*chore)(void))
{
    for (;;) {
        spin_lock(&sched_lock);
        sched_switch();
        /* A chore that dozes may use up our poke, so should_yield has the last word. */
        if (chore())
            interrupts_take_pending();
        else if (!__atomic_load_n(&this_cpu()->should_yield, __ATOMIC_RELAXED))
            interrupts_wait();
    }
}
