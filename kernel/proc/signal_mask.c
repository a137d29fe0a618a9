/* What a process wants done with each signal, and which of them a task blocks or waits for. */
#include "kernel/proc/alarm.h"
#include "kernel/proc/task.h"
#include "mm/frames/heap.h"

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

bool signal_take(sigset_t wanted, struct signal_info *info)
{
    bool taken = pending_take(&current_task()->pending, wanted, info) ||
                 pending_take(&current_process()->pending, wanted, info);

    if (taken && info->code == SI_TIMER)
        alarm_note_delivery(current_process(), info);
    return taken;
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
