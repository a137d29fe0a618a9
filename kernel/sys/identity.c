/* User and group ids, and resource limits. */
#include "kernel/fs/attributes.h"
#include "kernel/sys/syscall.h"

static void publish(void)
{
    spin_lock(&process_lock);
    current_process()->credentials = *current_credentials();
    process_apply_limits(current_process());
    spin_unlock(&process_lock);
}

static bool may_take(const struct ids *ids, uint32_t id)
{
    return id == ID_UNCHANGED || id == ids->real || id == ids->effective || id == ids->saved ||
           current_is_root();
}

static int set_all(struct ids *ids, uint32_t real, uint32_t effective, uint32_t saved)
{
    if (!may_take(ids, real) || !may_take(ids, effective) || !may_take(ids, saved))
        return -EPERM;
    *ids = (struct ids){real == ID_UNCHANGED ? ids->real : real,
                        effective == ID_UNCHANGED ? ids->effective : effective,
                        saved == ID_UNCHANGED ? ids->saved : saved};
    publish();
    return 0;
}

static int set_real_and_effective(struct ids *ids, uint32_t real, uint32_t effective)
{
    bool saves = real != ID_UNCHANGED || (effective != ID_UNCHANGED && effective != ids->real);

    if (real != ID_UNCHANGED && real != ids->real && real != ids->effective && !current_is_root())
        return -EPERM;
    return set_all(ids, real, effective,
                   !saves                      ? ID_UNCHANGED
                   : effective == ID_UNCHANGED ? ids->effective
                                               : effective);
}

static int set_one(struct ids *ids, uint32_t id)
{
    if (id == ID_UNCHANGED)
        return -EINVAL;
    if (current_is_root())
        return set_all(ids, id, id, id);
    return id == ids->real || id == ids->saved ? set_all(ids, ID_UNCHANGED, id, ID_UNCHANGED)
                                               : -EPERM;
}

static int get_all(const struct ids *ids, vaddr_t real, vaddr_t effective, vaddr_t saved)
{
    return TO_USER(real, ids->real) || TO_USER(effective, ids->effective) ||
                   TO_USER(saved, ids->saved)
               ? -EFAULT
               : 0;
}

SYSCALL(199, getuid32, void)
{
    return (int)current_credentials()->user.real;
}

SYSCALL(200, getgid32, void)
{
    return (int)current_credentials()->group.real;
}

SYSCALL(201, geteuid32, void)
{
    return (int)current_credentials()->user.effective;
}

SYSCALL(202, getegid32, void)
{
    return (int)current_credentials()->group.effective;
}

SYSCALL_AS(203, setreuid32, set_real_and_effective(&current_credentials()->user, arg1, arg2));
SYSCALL_AS(204, setregid32, set_real_and_effective(&current_credentials()->group, arg1, arg2));
SYSCALL_AS(208, setresuid32, set_all(&current_credentials()->user, arg1, arg2, arg3));
SYSCALL_AS(209, getresuid32, get_all(&current_credentials()->user, arg1, arg2, arg3));
SYSCALL_AS(210, setresgid32, set_all(&current_credentials()->group, arg1, arg2, arg3));
SYSCALL_AS(211, getresgid32, get_all(&current_credentials()->group, arg1, arg2, arg3));
SYSCALL_AS(213, setuid32, set_one(&current_credentials()->user, arg1));
SYSCALL_AS(214, setgid32, set_one(&current_credentials()->group, arg1));

SYSCALL(205, getgroups32, int room, vaddr_t list)
{
    const struct credentials *who = current_credentials();

    if (room < 0 || (room && (uint32_t)room < who->group_count))
        return -EINVAL;
    return room && copy_to_user(list, who->groups, who->group_count * sizeof(uint32_t))
               ? -EFAULT
               : (int)who->group_count;
}

SYSCALL(206, setgroups32, uint32_t count, vaddr_t list)
{
    struct credentials changed = *current_credentials();

    if (!current_is_root() || count > MAX_GROUPS)
        return current_is_root() ? -EINVAL : -EPERM;
    if (copy_from_user(changed.groups, list, count * sizeof(uint32_t)))
        return -EFAULT;
    changed.group_count = count;
    *current_credentials() = changed;
    publish();
    return 0;
}

static int change_limit(struct process *process, unsigned resource, const struct limit *wanted,
                        struct limit *old)
{
    if (!process)
        return -ESRCH;
    if (process != current_process() && !current_is_root() &&
        process->credentials.user.effective != current_credentials()->user.real)
        return -EPERM;
    *old = process->limits[resource];
    if (!wanted)
        return 0;
    if (wanted->soft > wanted->hard)
        return -EINVAL;
    if ((wanted->hard > old->hard && !current_is_root()) ||
        (resource == RLIMIT_NOFILE && wanted->hard > MAX_DESCRIPTORS))
        return -EPERM;
    process->limits[resource] = *wanted;
    process_apply_limits(process);
    return 0;
}

static int exchange_limit(int pid, unsigned resource, const struct limit *wanted, struct limit *old)
{
    if (resource >= RLIMIT_COUNT)
        return -EINVAL;
    spin_lock(&process_lock);
    int error = change_limit(pid ? process_find(pid) : current_process(), resource, wanted, old);
    spin_unlock(&process_lock);
    return error;
}

SYSCALL(340, prlimit64, int pid, unsigned resource, vaddr_t new_address, vaddr_t old_address)
{
    struct limit wanted, old;
    int error = new_address ? FROM_USER(wanted, new_address) : 0;

    if (error || (error = exchange_limit(pid, resource, new_address ? &wanted : NULL, &old)))
        return error;
    return TO_USER_IF(old_address, old);
}

SYSCALL(191, ugetrlimit, unsigned resource, vaddr_t address)
{
    struct limit limit;
    int error = exchange_limit(0, resource, NULL, &limit);

    if (error)
        return error;
    uint32_t narrow[] = {(uint32_t)MIN(limit.soft, UINT32_MAX),
                         (uint32_t)MIN(limit.hard, UINT32_MAX)};
    return TO_USER(address, narrow);
}

SYSCALL(75, setrlimit, unsigned resource, vaddr_t address)
{
    uint32_t narrow[2];

    if (FROM_USER(narrow, address))
        return -EFAULT;
    struct limit old, wanted = {narrow[0] == UINT32_MAX ? UNLIMITED : narrow[0],
                                narrow[1] == UINT32_MAX ? UNLIMITED : narrow[1]};
    return exchange_limit(0, resource, &wanted, &old);
}
