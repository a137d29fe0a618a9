/*
 * A signal is sent by marking it pending and interrupting one task that does not block it. That
 * task acts on it on its way back to user mode. Only a fatal signal takes effect at once.
 */
#include "kernel/proc/signal.h"
#include "kernel/proc/alarm.h"
#include "kernel/proc/session.h"
#include "kernel/proc/task.h"

#include "mm/frames/heap.h"

#define IGNORED_BY_DEFAULT                                                                         \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH))
#define STOPPING                                                                                   \
    (SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

#define SYSCALL_INSTRUCTION_SIZE 2 /* int $0x80 */

struct signal_actions *signal_actions_copy(const struct signal_actions *model)
{
    struct signal_actions *actions = kmalloc(sizeof(*actions));

    if (!actions)
        return NULL;
    spin_lock(&process_lock);
    if (model)
        *actions = *model;
    spin_unlock(&process_lock);
    actions->references = 1;
    return actions;
}

void signal_actions_release(struct signal_actions *actions)
{
    if (actions && __atomic_sub_fetch(&actions->references, 1, __ATOMIC_ACQ_REL) == 0)
        kfree(actions);
}

void signal_discard(struct process *process, sigset_t set)
{
    pending_clear(&process->pending, set);
    for_each_task(task, process)
        pending_clear(&task->pending, set);
}

bool signal_take(sigset_t wanted, struct signal_info *info)
{
    bool taken = pending_take(&current_task()->pending, wanted, info) ||
                 pending_take(&current_process()->pending, wanted, info);

    if (taken && info->code == SI_TIMER)
        alarm_note_delivery(current_process(), info);
    return taken;
}

/* ---- Sending ---- */

bool signal_is_ignored(const struct process *process, int number)
{
    vaddr_t handler = process->actions->of[number].handler;

    /* As on Linux, init gets only the signals that it has asked for. */
    return handler == SIG_IGN || (handler == SIG_DFL && (SIGNAL_BIT(number) & IGNORED_BY_DEFAULT ||
                                                         process->pid == INIT_PID));
}

static void interrupt(struct task *task)
{
    task->thread.interrupted = true;
    wait_interrupt(&task->thread);
}

static bool accepts(const struct task *task, sigset_t set)
{
    return set & (~task->blocked | task->awaited);
}

static struct task *find_taker(struct process *process, sigset_t set)
{
    for_each_task(task, process) {
        if (accepts(task, set))
            return task;
    }
    return NULL;
}

static void resume(struct process *process)
{
    signal_discard(process, STOPPING);
    if (process->state != PROCESS_STOPPED)
        return;
    process->state = PROCESS_RUNNING;
    process->status = STATUS_CONTINUED;
    process->has_news = true;
    wait_wake_all(&process->changes);
    signal_parent(process, CLD_CONTINUED, SIGCONT);
}

int signal_send(struct process *process, struct task *task, const struct signal_info *info)
{
    int number = info->number;
    sigset_t bit = SIGNAL_BIT(number);

    if (process->state >= PROCESS_EXITING)
        return 0;
    if (number == SIGCONT)
        resume(process);
    else if (bit & STOPPING)
        signal_discard(process, SIGNAL_BIT(SIGCONT));

    struct task *taker = !task ? find_taker(process, bit) : accepts(task, bit) ? task : NULL;
    bool unblocked = taker && !(taker->blocked & bit);
    if (unblocked && signal_is_ignored(process, number))
        return 0;
    if (unblocked && process->actions->of[number].handler == SIG_DFL && !(bit & STOPPING) &&
        !(taker->awaited & bit) && (process->state == PROCESS_RUNNING || number == SIGKILL)) {
        process_begin_exit(process, number);
        return 0;
    }
    int error = pending_add(task ? &task->pending : &process->pending, info,
                            process->limits[RLIMIT_SIGPENDING].soft);
    if (!error && taker)
        interrupt(taker);
    return error;
}

void signal_from_kernel(struct process *process, int number)
{
    signal_send(process, NULL, &(struct signal_info){.number = number, .code = SI_KERNEL});
}

void signal_parent(struct process *child, int code, int value)
{
    struct process *parent = child->parent;
    bool ended = code == CLD_EXITED || code == CLD_KILLED;
    struct signal_info info = {.number = ended ? child->exit_signal : SIGCHLD, .code = code};

    if (!parent)
        return;
    info.pid = child->pid;
    info.uid = child->credentials.user.real;
    info.value = value;
    if (info.number && (ended || !(parent->actions->of[SIGCHLD].flags & SA_NOCLDSTOP)))
        signal_send(parent, NULL, &info);
    wait_wake_all(&parent->changes);
}

void signal_self(int number)
{
    struct signal_info info = {.number = number, .code = SI_USER};

    info.pid = current_process()->pid;
    info.uid = current_credentials()->user.real;
    spin_lock(&process_lock);
    signal_send(current_process(), current_task(), &info);
    spin_unlock(&process_lock);
}

void signal_force(int number, int code, vaddr_t address)
{
    struct task *self = current_task();

    spin_lock(&process_lock);
    if (self->thread.killed)
        ; /* it is leaving already */
    else if (self->process->actions->of[number].handler <= SIG_IGN ||
             self->blocked & SIGNAL_BIT(number))
        process_begin_exit(self->process, number);
    else
        signal_send(self->process, self,
                    &(struct signal_info){.number = number, .code = code, .address = address});
    spin_unlock(&process_lock);
}

/* ---- Masks and actions ---- */

void signal_reconsider(void)
{
    struct task *self = current_task();
    struct process *process = self->process;

    self->thread.interrupted = self->thread.killed || process->state == PROCESS_STOPPED ||
                               (self->pending.set | process->pending.set) & ~self->blocked;
    for (sigset_t left = process->pending.set & self->blocked; left; left &= left - 1) {
        struct task *taker = find_taker(process, left & -left);
        if (taker && taker != self)
            interrupt(taker);
    }
}

void signal_set_mask(sigset_t mask)
{
    spin_lock(&process_lock);
    current_task()->blocked = mask & ~SIGNALS_UNBLOCKABLE;
    signal_reconsider();
    spin_unlock(&process_lock);
}

void signal_set_mask_for_call(sigset_t mask)
{
    current_task()->mask_to_restore = current_task()->blocked;
    current_task()->must_restore_mask = true;
    signal_set_mask(mask);
}

struct signal_action signal_set_action(int number, const struct signal_action *action)
{
    struct process *process = current_process();

    spin_lock(&process_lock);
    struct signal_action *stored = &process->actions->of[number], old = *stored;
    if (action) {
        *stored = *action;
        stored->mask &= ~SIGNALS_UNBLOCKABLE;
        if (signal_is_ignored(process, number))
            signal_discard(process, SIGNAL_BIT(number));
    }
    spin_unlock(&process_lock);
    return old;
}

int signal_await(sigset_t wanted, struct signal_info *info, uint64_t deadline)
{
    static struct wait_queue awaiting = WAIT_QUEUE(awaiting, "a signal");
    struct task *self = current_task();
    int error = 0;

    spin_lock(&process_lock);
    self->awaited = wanted & ~SIGNALS_UNBLOCKABLE;
    while (!error && !signal_take(self->awaited, info)) {
        signal_reconsider();
        error = wait_sleep(&awaiting, &process_lock, WAIT_INTERRUPTIBLE, deadline);
    }
    self->awaited = 0;
    signal_reconsider();
    spin_unlock(&process_lock);
    return !error ? info->number : error == -ETIMEDOUT ? -EAGAIN : error;
}

/* ---- Delivery ---- */

void signal_check_stopped(struct process *process)
{
    if (process->state == PROCESS_STOPPED && process->stopped_tasks == process->task_count &&
        process->stop_unreported) {
        process->stop_unreported = false;
        process->has_news = true;
        signal_parent(process, CLD_STOPPED, process->status >> 8);
    }
}

static void begin_stop(struct process *process, int number)
{
    /* Nobody is left who would think of continuing an orphaned group. */
    if (number != SIGSTOP && group_is_orphaned(process->group))
        return;
    process->state = PROCESS_STOPPED;
    process->status = number << 8 | STATUS_STOPPED;
    process->has_news = false;
    process->stop_unreported = true;
    for_each_task(task, process)
        interrupt(task);
}

/* Sleeps until SIGCONT, or a fatal signal. */
static void stay_stopped(struct process *process)
{
    process->stopped_tasks++;
    do
        signal_check_stopped(process);
    while (process->state == PROCESS_STOPPED &&
           wait_sleep(&process->changes, &process_lock, WAIT_KILLABLE, FOREVER) == 0);
    process->stopped_tasks--;
}

/* Carries out default actions until it comes to a signal with a handler, or there are no more. */
static bool next_to_handle(struct signal_info *info, struct signal_action *action)
{
    struct task *self = current_task();
    struct process *process = self->process;

    while (!self->thread.killed) {
        if (process->state == PROCESS_STOPPED) {
            stay_stopped(process);
            continue;
        }
        if (!signal_take(~self->blocked, info))
            return false;
        *action = process->actions->of[info->number];
        if (action->handler > SIG_IGN) {
            if (action->flags & SA_RESETHAND)
                process->actions->of[info->number].handler = SIG_DFL;
            return true;
        }
        if (signal_is_ignored(process, info->number))
            continue;
        if (SIGNAL_BIT(info->number) & STOPPING)
            begin_stop(process, info->number);
        else
            process_begin_exit(process, info->number);
    }
    return false;
}

/* `action` is that of the handler which is about to run, or NULL. */
static void settle_interrupted_call(struct trap_frame *frame, const struct signal_action *action)
{
    struct task *self = current_task();
    int why = -(int)frame->eax;

    if (action)
        self->resuming = false;
    if (self->interrupted_call < 0)
        return;
    if (!action || why == ERESTART_ALWAYS || (why == ERESTART && action->flags & SA_RESTART)) {
        frame->eax = (uint32_t)self->interrupted_call;
        frame->eip -= SYSCALL_INSTRUCTION_SIZE;
        self->resuming = why == ERESTART_RESUME;
    } else {
        frame->eax = (uint32_t)-EINTR;
    }
    self->interrupted_call = -1;
}

void signal_deliver(struct trap_frame *frame)
{
    struct task *self = current_task();
    struct signal_action action;
    struct signal_info info;

    spin_lock(&process_lock);
    bool handled = next_to_handle(&info, &action);
    signal_reconsider();
    spin_unlock(&process_lock);
    if (self->thread.killed)
        task_exit(0);
    if (!handled)
        return;

    settle_interrupted_call(frame, &action);
    if (signal_frame_push(frame, &action, &info,
                          self->must_restore_mask ? self->mask_to_restore : self->blocked) < 0) {
        if (info.number == SIGSEGV)
            process_exit(SIGSEGV);
        signal_force(SIGSEGV, SI_KERNEL, 0);
        return;
    }
    self->must_restore_mask = false;
    signal_set_mask(self->blocked | action.mask |
                    (action.flags & SA_NODEFER ? 0 : SIGNAL_BIT(info.number)));
}

void signal_finish_call(struct trap_frame *frame)
{
    struct task *self = current_task();

    settle_interrupted_call(frame, NULL);
    if (self->must_restore_mask) {
        self->must_restore_mask = false;
        signal_set_mask(self->mask_to_restore);
    }
}
