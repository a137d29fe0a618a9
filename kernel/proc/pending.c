/* Sets of signals that have been sent and not yet taken. */
#include "kernel/proc/signal.h"
#include "lib/errno.h"
#include "mm/frames/heap.h"

/* These are taken first, so that their handlers see the instruction that faulted. */
#define FROM_FAULTS                                                                                \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP) |         \
     SIGNAL_BIT(SIGFPE))

struct queued_signal {
    struct list link;
    struct signal_info info;
};

int pending_add(struct pending_signals *pending, const struct signal_info *info, uint64_t limit)
{
    if (info->number >= SIGRTMIN) {
        if (pending->queue_length >= limit)
            return -EAGAIN;
        struct queued_signal *queued = kmalloc_now(sizeof(*queued));
        if (!queued)
            return -ENEEDFRAMES;
        queued->info = *info;
        list_push_back(&pending->queued, &queued->link);
        pending->queue_length++;
    } else if (!(pending->set & SIGNAL_BIT(info->number))) {
        pending->ordinary[info->number] = *info;
    }
    pending->set |= SIGNAL_BIT(info->number);
    return 0;
}

static void dequeue(struct pending_signals *pending, struct queued_signal *queued)
{
    list_remove(&queued->link);
    kfree(queued);
    pending->queue_length--;
}

bool pending_take(struct pending_signals *pending, sigset_t wanted, struct signal_info *info)
{
    sigset_t ready = pending->set & wanted;
    unsigned found = 0;

    if (!ready)
        return false;
    int number = 1 + __builtin_ctzll(ready & FROM_FAULTS ? ready & FROM_FAULTS : ready);
    *info = pending->ordinary[number < SIGRTMIN ? number : 0]; /* the others are in the queue */
    list_for_each(queued, &pending->queued, struct queued_signal, link) {
        if (queued->info.number != number)
            continue;
        if (found++)
            return true; /* there is another, so it is still pending */
        *info = queued->info;
        dequeue(pending, queued);
    }
    pending->set &= ~SIGNAL_BIT(number);
    return true;
}

void pending_clear(struct pending_signals *pending, sigset_t set)
{
    pending->set &= ~set;
    list_for_each(queued, &pending->queued, struct queued_signal, link) {
        if (set & SIGNAL_BIT(queued->info.number))
            dequeue(pending, queued);
    }
}

struct signal_info *pending_find_timer(struct pending_signals *pending, int number, int timer)
{
    struct signal_info *info = &pending->ordinary[number % SIGRTMIN];

    if (number < SIGRTMIN)
        return pending->set & SIGNAL_BIT(number) && info->code == SI_TIMER && info->timer == timer
                   ? info
                   : NULL;
    list_for_each(queued, &pending->queued, struct queued_signal, link) {
        if (queued->info.code == SI_TIMER && queued->info.timer == timer)
            return &queued->info;
    }
    return NULL;
}
