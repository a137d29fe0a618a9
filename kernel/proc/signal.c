/*
 * A signal is sent by marking it pending and interrupting one task that does not block it. That
 * task acts on it on its way back to user mode, in resume.c. Only a fatal signal takes effect at
 * once.
 */
#include "kernel/proc/signal.h"
#include "kernel/proc/task.h"

#define IGNORED_BY_DEFAULT                                                                         \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH))

void signal_discard(struct process *process, sigset_t set)
{
    pending_clear(&process->pending, set);
    for_each_task(task, process)
        pending_clear(&task->pending, set);
}

bool signal_is_ignored(const struct process *process, int number)
{
    vaddr_t handler = process->actions->of[number].handler;

    /* As on Linux, init gets only the signals that it has asked for. */
    return handler == SIG_IGN || (handler == SIG_DFL && (SIGNAL_BIT(number) & IGNORED_BY_DEFAULT ||
                                                         process->pid == INIT_PID));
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
    signal_discard(process, SIGNALS_STOPPING);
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
    else if (bit & SIGNALS_STOPPING)
        signal_discard(process, SIGNAL_BIT(SIGCONT));

    struct task *taker = !task ? find_taker(process, bit) : accepts(task, bit) ? task : NULL;
    bool unblocked = taker && !(taker->blocked & bit);
    if (unblocked && signal_is_ignored(process, number))
        return 0;
    if (unblocked && process->actions->of[number].handler == SIG_DFL && !(bit & SIGNALS_STOPPING) &&
        !(taker->awaited & bit) && (process->state == PROCESS_RUNNING || number == SIGKILL)) {
        process_begin_exit(process, number);
        return 0;
    }
    int error = pending_add(task ? &task->pending : &process->pending, info,
                            process->limits[RLIMIT_SIGPENDING].soft);
    if (!error && taker)
        task_interrupt(taker);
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

void signal_reconsider(void)
{
    struct task *self = current_task();
    struct process *process = self->process;

    self->thread.interrupted = self->thread.killed || process->state == PROCESS_STOPPED ||
                               (self->pending.set | process->pending.set) & ~self->blocked;
    for (sigset_t left = process->pending.set & self->blocked; left; left &= left - 1) {
        struct task *taker = find_taker(process, left & -left);
        if (taker && taker != self)
            task_interrupt(taker);
    }
}
