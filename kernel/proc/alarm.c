#include "kernel/proc/alarm.h"
#include "mm/frames/heap.h"

#define MAX_ALARMS 1024 /* for one process */

/* Guarded by process_lock. */
struct alarm {
    struct list link;         /* in its process */
    struct list running_link; /* in `running`, or pointing at itself */
    struct process *process;
    int id;
    struct alarm_request request;
    int64_t deadline; /* it may lie before boot */
    uint64_t interval;
    int overrun; /* of the signal that was delivered last */
};

static struct list running = LIST_INIT(running);

static int64_t read_clock(const struct alarm *alarm)
{
    if (alarm->request.clock == ALARM_ELAPSED)
        return (int64_t)clock_now();
    struct usage usage = process_usage(alarm->process);
    return (int64_t)(usage.cpu_ns -
                     (alarm->request.clock == ALARM_USER_TIME ? usage_system_ns(&usage) : 0));
}

static struct alarm *find(struct process *process, int id)
{
    list_for_each(alarm, &process->alarms, struct alarm, link) {
        if (alarm->id == id)
            return alarm;
    }
    return NULL;
}

static void destroy(struct alarm *alarm)
{
    list_remove(&alarm->link);
    list_remove(&alarm->running_link);
    kfree(alarm);
}

/* An `id` of 0 means the lowest that is free. A negative one is an ITIMER_ID(). */
static int create(int id, const struct alarm_request *request)
{
    struct alarm *alarm = id >= 0 && kernel_memory_is_short() ? NULL : kmalloc(sizeof(*alarm));

    if (!alarm)
        return -EAGAIN;
    alarm->process = current_process();
    alarm->request = *request;
    list_init(&alarm->running_link);
    spin_lock(&process_lock);
    while (id >= 0 && find(alarm->process, id))
        id++;
    const struct task *target = request->tid ? task_find(request->tid) : current_task();
    int error = !target || target->process != alarm->process ? -EINVAL
                : id >= MAX_ALARMS                           ? -EAGAIN
                                                             : 0;
    alarm->id = id;
    if (request->value_is_id)
        alarm->request.value = id;
    list_push_back(&alarm->process->alarms, &alarm->link);
    /* Another thread may have made the same itimer first. */
    if (error || find(alarm->process, id) != alarm)
        destroy(alarm);
    spin_unlock(&process_lock);
    return error ? error : MAX(id, 0);
}

int alarm_create(const struct alarm_request *request)
{
    return create(0, request);
}

int alarm_delete(int id)
{
    spin_lock(&process_lock);
    struct alarm *alarm = find(current_process(), id);
    if (alarm)
        destroy(alarm);
    spin_unlock(&process_lock);
    return alarm ? 0 : -EINVAL;
}

static void arm(struct alarm *alarm, const struct alarm_setting *setting, bool absolute)
{
    list_remove(&alarm->running_link);
    alarm->interval = setting->remaining ? setting->interval : 0;
    alarm->deadline = (int64_t)setting->remaining +
                      (absolute ? -(int64_t)alarm->request.epoch : read_clock(alarm));
    if (setting->remaining)
        list_push_back(&running, &alarm->running_link);
}

int alarm_set(int id, const struct alarm_setting *setting, bool absolute, struct alarm_setting *old)
{
    static const int itimer_signals[] = {SIGALRM, SIGVTALRM, SIGPROF};

    spin_lock(&process_lock);
    bool exists = find(current_process(), id);
    spin_unlock(&process_lock);
    if (id < 0 && !exists &&
        create(id, &(struct alarm_request){.clock = -1 - id, .signal = itimer_signals[-1 - id]}) <
            0)
        return -ENOMEM;
    spin_lock(&process_lock);
    struct alarm *alarm = find(current_process(), id);
    if (alarm) {
        int64_t now = read_clock(alarm);
        old->interval = alarm->interval;
        old->remaining =
            list_empty(&alarm->running_link) ? 0 : (uint64_t)MAX(alarm->deadline - now, 1000);
        if (setting)
            arm(alarm, setting, absolute);
    }
    spin_unlock(&process_lock);
    return alarm ? 0 : -EINVAL;
}

int alarm_overrun(int id)
{
    spin_lock(&process_lock);
    const struct alarm *alarm = find(current_process(), id);
    int overrun = alarm ? alarm->overrun : -EINVAL;
    spin_unlock(&process_lock);
    return overrun;
}

void alarm_note_delivery(struct process *process, const struct signal_info *info)
{
    struct alarm *alarm = find(process, info->timer);

    if (alarm)
        alarm->overrun = info->overrun;
}

/* A timer has at most one signal pending, which counts the expiries that it stands for. Returns
 * false if there is no memory to send it just now. */
static bool ring(const struct alarm *alarm, uint64_t times)
{
    struct task *task = alarm->request.tid ? task_find(alarm->request.tid) : NULL;
    struct signal_info info = {.number = alarm->request.signal, .code = SI_KERNEL};

    if (!info.number || (alarm->request.tid && (!task || task->process != alarm->process)))
        return true;
    if (alarm->id >= 0) {
        struct signal_info *earlier = pending_find_timer(
            task ? &task->pending : &alarm->process->pending, info.number, alarm->id);
        if (earlier) {
            earlier->overrun = (int)MIN((uint64_t)earlier->overrun + times, INT32_MAX);
            return true;
        }
        info.code = SI_TIMER;
        info.timer = alarm->id;
        info.overrun = (int)MIN(times - 1, INT32_MAX);
        info.value = alarm->request.value;
    }
    return signal_send(alarm->process, task, &info) == 0;
}

void alarms_tick(void)
{
    spin_lock(&process_lock);
    list_for_each(alarm, &running, struct alarm, running_link) {
        int64_t now = read_clock(alarm);
        if (now < alarm->deadline)
            continue;
        uint64_t times =
            1 + (alarm->interval ? (uint64_t)(now - alarm->deadline) / alarm->interval : 0);
        if (!ring(alarm, times))
            continue;
        alarm->deadline += (int64_t)(times * alarm->interval);
        if (!alarm->interval)
            list_remove(&alarm->running_link);
    }
    spin_unlock(&process_lock);
}

void alarm_check_cpu_limit(void)
{
    struct process *process = current_process();
    struct limit *limit = &process->limits[RLIMIT_CPU];

    if (limit->soft == UNLIMITED)
        return;
    spin_lock(&process_lock);
    uint64_t seconds = process_usage(process).cpu_ns / NS_PER_SECOND;
    if (seconds >= limit->soft) {
        signal_from_kernel(process, seconds >= limit->hard ? SIGKILL : SIGXCPU);
        limit->soft = MIN(limit->soft + 1, limit->hard); /* and again in a second */
    }
    spin_unlock(&process_lock);
}

void alarms_delete(struct process *process, bool itimers_too)
{
    list_for_each(alarm, &process->alarms, struct alarm, link) {
        if (alarm->id >= 0 || itimers_too)
            destroy(alarm);
    }
}
