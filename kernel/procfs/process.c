/* The files of /proc/PID, apart from those about its mappings. See proc(5). */
#include "kernel/fs/devices.h"
#include "kernel/proc/session.h"
#include "kernel/procfs/procfs.h"
#include "mm/usercopy.h"

struct address_space *proc_space(int pid)
{
    spin_lock(&process_lock);
    const struct process *process = process_find(pid);
    struct address_space *space = process && process->space ? space_hold(process->space) : NULL;
    spin_unlock(&process_lock);
    return space;
}

static const char *state_of(struct process *process)
{
    if (process->state == PROCESS_ZOMBIE)
        return "Z (zombie)";
    if (process->state == PROCESS_STOPPED && !process->stop_unreported)
        return "T (stopped)";
    const struct thread *first = &list_first(&process->tasks, struct task, link)->thread;
    if (first->state != THREAD_SLEEPING)
        return "R (running)";
    if (process->space && process->space->laboratory.load.suspended)
        return "W (swapped out)";
    return first->wait_mode == WAIT_INTERRUPTIBLE ? "S (sleeping)" : "D (disk sleep)";
}

/* Calls `print` with both locks held. A process that has no address space gets an empty one. */
static int show_locked(struct reading *reading, void (*print)(struct reading *, struct process *,
                                                              const struct address_space *))
{
    static const struct address_space none;

    spin_lock(&process_lock);
    vm_lock();
    struct process *process = process_find(reading->pid);
    if (process)
        print(reading, process, process->space ? process->space : &none);
    vm_unlock();
    spin_unlock(&process_lock);
    return process ? 0 : -ESRCH;
}

static void print_stat(struct reading *reading, struct process *process,
                       const struct address_space *space)
{
    struct usage own = process_usage(process), *children = &process->children_usage;
    bool has_terminal = process->session == terminal.session;

    sink_printf(reading->out, "%d (%s) %c %d %d %d %d %d 0 %u %u %u %u ", process->pid,
                process->name, *state_of(process), process->parent ? process->parent->pid : 0,
                process->group, process->session, has_terminal ? DEVICE_CONSOLE : 0,
                has_terminal ? terminal.foreground : -1, own.minor_faults, children->minor_faults,
                own.major_faults, children->major_faults);
    sink_printf(
        reading->out, "%u %u %u %u 20 0 %u 0 %u %u %u %u ",
        to_user_ticks(own.cpu_ns - usage_system_ns(&own)), to_user_ticks(usage_system_ns(&own)),
        to_user_ticks(children->cpu_ns - usage_system_ns(children)),
        to_user_ticks(usage_system_ns(children)), MAX(process->task_count, 1),
        to_user_ticks(process->started), space->pages * PAGE_SIZE, space->resident, UINT32_MAX);
    sink_printf(reading->out, "0 0 0 0 0 0 0 0 0 0 0 0 %d 0 0 0 0 0 0 0 0 %u %u %u %u %u %d\n",
                process->exit_signal, space->heap_start, space->arguments, space->environment,
                space->environment, space->environment_end,
                process->state == PROCESS_ZOMBIE ? process->status : 0);
}

static void print_statm(struct reading *reading, struct process *process UNUSED,
                        const struct address_space *space)
{
    sink_printf(reading->out, "%u %u %u 0 0 %u 0\n", space->pages, space->resident,
                space->resident - space->resident_by_kind[PAGE_ANONYMOUS], space->data_pages);
}

static void print_memory(struct reading *reading, const struct address_space *space)
{
    const struct domain *domain = space->laboratory.domain;

    proc_show_kib(reading, "VmPeak", space->peak_pages);
    proc_show_kib(reading, "VmSize", space->pages);
    proc_show_kib(reading, "VmLck", space->locked);
    proc_show_kib(reading, "VmHWM", space->peak_resident);
    proc_show_kib(reading, "VmRSS", space->resident);
    proc_show_kib(reading, "RssAnon", space->resident_by_kind[PAGE_ANONYMOUS]);
    proc_show_kib(reading, "RssFile", space->resident_by_kind[PAGE_FILE]);
    proc_show_kib(reading, "RssShmem", space->resident_by_kind[PAGE_SHARED]);
    proc_show_kib(reading, "VmData", space->data_pages);
    proc_show_kib(reading, "VmPTE", 2 * space->tables);
    proc_show_kib(reading, "VmSwap", space->swapped);
    proc_show_kib(reading, "HugetlbPages", space->huge_pages * TABLE_ENTRIES);
    proc_show_kib(reading, "VmWorkingSet", space->laboratory.working_set.pages);
    if (domain)
        proc_show_kib(reading, "VmQuota", domain->quota);
    sink_printf(reading->out, "Policy:\t%s\n",
                (domain ? &domain->replacer : &system_replacer)->policy->name);
}

static void print_status(struct reading *reading, struct process *process,
                         const struct address_space *space)
{
    const struct ids *user = &process->credentials.user, *group = &process->credentials.group;
    struct usage usage = process_usage(process);

    sink_printf(reading->out, "Name:\t");
    for (const char *name = process->name; *name; name++)
        sink_printf(reading->out, *name == '\n' ? "\\n" : *name == '\\' ? "\\\\" : "%c", *name);
    sink_printf(reading->out, "\nState:\t%s\nTgid:\t%d\nPid:\t%d\nPPid:\t%d\n", state_of(process),
                process->pid, process->pid, process->parent ? process->parent->pid : 0);
    sink_printf(reading->out, "Uid:\t%u\t%u\t%u\t%u\nGid:\t%u\t%u\t%u\t%u\n", user->real,
                user->effective, user->saved, user->effective, group->real, group->effective,
                group->saved, group->effective);
    if (process->space)
        print_memory(reading, space);
    sink_printf(reading->out, "QuotaFaults:\t%u\n", usage.quota_faults);
    sink_printf(reading->out,
                "Threads:\t%u\nvoluntary_ctxt_switches:\t%u\nnonvoluntary_ctxt_switches:\t%u\n",
                MAX(process->task_count, 1), usage.voluntary_switches, usage.forced_switches);
}

static void print_comm(struct reading *reading, struct process *process,
                       const struct address_space *space UNUSED)
{
    sink_printf(reading->out, "%s\n", process->name);
}

static int show_stat(struct reading *reading)
{
    return show_locked(reading, print_stat);
}

static int show_statm(struct reading *reading)
{
    return show_locked(reading, print_statm);
}

static int show_status(struct reading *reading)
{
    return show_locked(reading, print_status);
}

static int show_comm(struct reading *reading)
{
    return show_locked(reading, print_comm);
}

static int read_strings(struct reading *reading, struct io *io, bool environment)
{
    struct address_space *space = proc_space(reading->pid);
    char bytes[256];
    int error = 0;

    if (!space)
        return 0;
    vaddr_t start = environment ? space->environment : space->arguments;
    size_t size = (environment ? space->environment_end : space->environment) - start;
    while (!error && io->left && io->offset < size) {
        size_t part = MIN(size - (size_t)io->offset, sizeof(bytes));
        if (space_read(space, start + (vaddr_t)io->offset, bytes, part) < 0)
            break; /* the program has unmapped them */
        error = io_give(io, bytes, part) ? 0 : -EFAULT;
    }
    space_release(space);
    return error;
}

static int read_cmdline(struct reading *reading, struct io *io)
{
    return read_strings(reading, io, false);
}

static int read_environ(struct reading *reading, struct io *io)
{
    return read_strings(reading, io, true);
}

/* Fault injection: writing N makes the writer's Nth allocation from now fail; reading gives how
 * many are still to go. */
static int show_fail_nth(struct reading *reading)
{
    sink_printf(reading->out, "%u\n", current_thread()->fail_countdown);
    return reading->pid == current_process()->pid ? 0 : -EPERM;
}

static int store_fail_nth(struct reading *reading, const char *text)
{
    if (reading->pid != current_process()->pid || !current_is_root())
        return -EPERM;
    current_thread()->failure_injected = false;
    return parse_decimal(text, &current_thread()->fail_countdown) ? 0 : -EINVAL;
}

const struct proc_file proc_process_files[] = {
    {"cmdline", 0444, .read = read_cmdline},
    {"comm", 0444, show_comm},
    {"environ", 0400, .read = read_environ},
    {"fail-nth", 0644, show_fail_nth, store_fail_nth},
    {"maps", 0444, proc_show_maps},
    {"mounts", 0444, proc_show_mounts},
    {"pagemap", 0400, .read = proc_read_pagemap},
    {"pages", 0400, proc_show_pages},
    {"smaps", 0444, proc_show_smaps},
    {"stat", 0444, show_stat},
    {"statm", 0444, show_statm},
    {"status", 0444, show_status},
    {NULL},
};
