#include "kernel/fs/locks.h"
#include "mm/frames/heap.h"

#define DEADLOCK_DEPTH 16

static struct mutex locks_lock = MUTEX(locks_lock, "the file locks", RANK_FILE_LOCKS);
static struct wait_queue unlocks = WAIT_QUEUE(unlocks, "a file lock");
/* `wanted` has the requests that are asleep, for would_deadlock(). */
static struct list held = LIST_INIT(held), wanted = LIST_INIT(wanted);

/* With a `margin` of 1, ranges that merely touch count too. */
static bool overlap(const struct file_lock *a, const struct file_lock *b, unsigned margin)
{
    return a->inode == b->inode && a->is_flock == b->is_flock && a->first <= b->last + margin &&
           b->first <= a->last + margin;
}

static const struct file_lock *obstacle(const struct file_lock *request)
{
    list_for_each(lock, &held, struct file_lock, link) {
        if (lock->owner != request->owner && overlap(lock, request, 0) &&
            request->type != LOCK_NONE &&
            (lock->type == LOCK_EXCLUSIVE || request->type == LOCK_EXCLUSIVE))
            return lock;
    }
    return NULL;
}

/* Follows the chain of who waits for whom, to see if it comes back to the asker. */
static bool would_deadlock(const struct file_lock *request)
{
    const struct file_lock *blocker = request->pid > 0 ? obstacle(request) : NULL;

    for (unsigned depth = 0; blocker && depth < DEADLOCK_DEPTH; depth++) {
        const void *owner = blocker->owner;
        if (owner == request->owner)
            return true;
        blocker = NULL;
        list_for_each(waiter, &wanted, struct file_lock, link) {
            if (waiter->owner == owner)
                blocker = obstacle(waiter);
        }
    }
    return false;
}

static void drop(struct file_lock *lock)
{
    list_remove(&lock->link);
    kfree(lock);
}

/* Cuts the range out of the owner's other locks, which may split one; joins those of its type. */
static void make_way(struct file_lock *added, struct file_lock **spare)
{
    list_for_each(old, &held, struct file_lock, link) {
        if (old->owner != added->owner || !overlap(old, added, old->type == added->type))
            continue;
        if (old->type == added->type) {
            added->first = MIN(added->first, old->first);
            added->last = MAX(added->last, old->last);
            drop(old);
        } else if (old->first < added->first && old->last > added->last) {
            ASSERT(*spare);
            **spare = *old;
            (*spare)->first = added->last + 1;
            list_push_front(&held, &(*spare)->link);
            *spare = NULL;
            old->last = added->first - 1;
            return;
        } else if (old->first < added->first) {
            old->last = added->first - 1;
        } else if (old->last > added->last) {
            old->first = added->last + 1;
        } else {
            drop(old);
        }
    }
}

static int wait_until_clear(struct file_lock *request, bool wait)
{
    int error = 0;

    while (!error && obstacle(request)) {
        if (!wait)
            return -EAGAIN;
        if (would_deadlock(request))
            return -EDEADLK;
        list_push_back(&wanted, &request->link);
        error = mutex_sleep(&locks_lock, &unlocks, WAIT_INTERRUPTIBLE) ? -ERESTART : 0;
        list_remove(&request->link);
    }
    return error;
}

int locks_set(const struct file_lock *request, bool wait)
{
    struct file_lock *added = kmalloc(sizeof(*added)), *spare = kmalloc(sizeof(*spare));
    int error = -ENOLCK;

    if (added && spare && (request->type == LOCK_NONE || !kernel_memory_is_short())) {
        *added = *request;
        mutex_lock(&locks_lock);
        if (request->is_flock && obstacle(request)) { /* two that upgrade must not wait for ever */
            added->type = LOCK_NONE;
            make_way(added, &spare);
            added->type = request->type;
            wait_wake_all(&unlocks);
        }
        if (!(error = wait_until_clear(added, wait))) {
            make_way(added, &spare);
            if (added->type != LOCK_NONE) {
                list_push_back(&held, &added->link);
                added = NULL;
            }
            wait_wake_all(&unlocks);
        }
        mutex_unlock(&locks_lock);
    }
    kfree(added);
    kfree(spare);
    return error;
}

void locks_test(struct file_lock *query)
{
    mutex_lock(&locks_lock);
    const struct file_lock *found = obstacle(query);
    if (found)
        *query = *found;
    else
        query->type = LOCK_NONE;
    mutex_unlock(&locks_lock);
}

void locks_release(struct inode *inode, const void *owner)
{
    if (list_empty(&held))
        return;
    mutex_lock(&locks_lock);
    list_for_each(lock, &held, struct file_lock, link) {
        if (lock->inode == inode && lock->owner == owner) {
            drop(lock);
            wait_wake_all(&unlocks);
        }
    }
    mutex_unlock(&locks_lock);
}
