/* What a thread library needs beyond clone: futexes, TLS and scheduling. */
#include "kernel/ground/sched.h"
#include "kernel/proc/futex.h"
#include "kernel/sys/syscall.h"

enum {
    FUTEX_WAIT,
    FUTEX_WAKE,
    FUTEX_REQUEUE = 3,
    FUTEX_CMP_REQUEUE,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_WAKE_BITSET,
};
#define FUTEX_COMMAND        0x7f
#define FUTEX_PRIVATE        128
#define FUTEX_CLOCK_REALTIME 256

SYSCALL(158, sched_yield, void)
{
    sched_yield();
    return 0;
}

/* Every thread may run on every CPU. */
SYSCALL(242, sched_getaffinity, int tid, size_t size, vaddr_t address)
{
    uint32_t mask = (1u << cpu_count) - 1;

    spin_lock(&process_lock);
    bool exists = !tid || task_find(tid);
    spin_unlock(&process_lock);
    if (size == 0 || size % sizeof(mask) || !exists)
        return exists ? -EINVAL : -ESRCH;
    return TO_USER(address, mask) ? -EFAULT : (int)sizeof(mask);
}

SYSCALL(318, getcpu, vaddr_t cpu_address, vaddr_t node_address)
{
    uint32_t cpu = this_cpu()->index, node = 0;

    return TO_USER_IF(cpu_address, cpu) || TO_USER_IF(node_address, node) ? -EFAULT : 0;
}

SYSCALL(243, set_thread_area, vaddr_t descriptor)
{
    return tls_set(current_task(), descriptor, true);
}

SYSCALL(258, set_tid_address, vaddr_t address)
{
    current_task()->clear_tid = address;
    return current_thread()->id;
}

SYSCALL(311, set_robust_list, vaddr_t head, size_t size)
{
    if (size != 3 * sizeof(vaddr_t))
        return -EINVAL;
    current_task()->robust_list = head;
    return 0;
}

/* FUTEX_WAIT's timeout is a length of time, and FUTEX_WAIT_BITSET's a reading of a clock. */
static int futex_deadline(int operation, vaddr_t timeout, enum time_format format,
                          uint64_t *deadline)
{
    uint64_t epoch = operation & FUTEX_CLOCK_REALTIME ? clock_boot_time() : 0;

    if (!timeout || (operation & FUTEX_COMMAND) == FUTEX_WAIT)
        return deadline_from_user(timeout, format, deadline);
    int error = time_from_user(timeout, format, deadline);
    if (!error)
        *deadline -= MIN(*deadline, epoch);
    return error;
}

static int futex(vaddr_t address, int operation, uint32_t value, vaddr_t timeout, vaddr_t address2,
                 uint32_t value3, enum time_format format)
{
    int command = operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME), error,
        move_count = (int)timeout;
    bool shared = !(operation & FUTEX_PRIVATE);
    uint32_t bits = command >= FUTEX_WAIT_BITSET ? value3 : FUTEX_ANY, word;
    uint64_t deadline;

    if (operation & FUTEX_CLOCK_REALTIME && command != FUTEX_WAIT_BITSET)
        return -ENOSYS;
    switch (command) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        if (!(error = bits ? futex_deadline(operation, timeout, format, &deadline) : -EINVAL))
            error = futex_wait(address, shared, value, bits, deadline);
        return error != -EINTR ? error : timeout ? -ERESTART_RESUME : -ERESTART;
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
        return bits ? futex_wake(address, shared, (int)value, bits) : -EINVAL;
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        if ((int)value < 0 || move_count < 0)
            return -EINVAL;
        if (command == FUTEX_CMP_REQUEUE && ((error = FROM_USER(word, address)) || word != value3))
            return error ? error : -EAGAIN;
        return futex_requeue(address, shared, (int)value, address2, move_count);
    default:
        return -ENOSYS;
    }
}

SYSCALL_AS(240, futex, futex(arg1, arg2, arg3, arg4, arg5, arg6, TIMESPEC));
SYSCALL_AS(422, futex_time64, futex(arg1, arg2, arg3, arg4, arg5, arg6, TIMESPEC64));
