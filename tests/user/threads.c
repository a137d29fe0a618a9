/* Kernel threads: what they share, thread-local storage, how they end, and cancellation. */
#include "tests/user/harness.h"

#include <semaphore.h>

#define THREADS 8

static pthread_barrier_t everyone;
static sem_t ready;
static __thread int local = 5;

static void run_together(void *(*body)(void *))
{
    pthread_t threads[THREADS];

    pthread_barrier_init(&everyone, NULL, THREADS);
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = thread_start(body, (void *)i);
    for (intptr_t i = 0; i < THREADS; i++)
        CHECK_EQ(thread_join(threads[i]), i);
}

static void *keep_own_locals(void *number)
{
    CHECK_NE(gettid(), getpid());
    CHECK_EQ(local, 5);
    local = gettid();
    pthread_barrier_wait(&everyone);
    CHECK_EQ(local, gettid());
    return number;
}

TEST(each_has_its_own_id_and_locals)
{
    run_together(keep_own_locals);
    CHECK_EQ(local, 5);
}

static int counter;

static void *count_under_lock(void *number)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

    for (int round = 0; round < 25; round++) {
        pthread_mutex_lock(&mutex);
        int seen = counter;
        sched_yield();
        counter = seen + 1;
        pthread_mutex_unlock(&mutex);
    }
    return number;
}

TEST(a_mutex_excludes)
{
    run_together(count_under_lock);
    CHECK_EQ(counter, 25 * THREADS);
}

static void *map_and_unmap(void *number)
{
    for (int round = 0; round < 20; round++) {
        char *memory = map_filled(2, (intptr_t)number);
        OK(mprotect(memory, PAGE, PROT_READ));
        CHECK_FILLED(memory, 2 * PAGE, (intptr_t)number);
        OK(munmap(memory, 2 * PAGE));
    }
    return number;
}

TEST(mapping_side_by_side)
{
    run_together(map_and_unmap);
}

static void *open_and_move(void *fd)
{
    OK(chdir("below"));
    *(int *)fd = file_with("file", "text");
    return NULL;
}

TEST(descriptors_and_directory_are_shared)
{
    int fd = -1;

    OK(mkdir("below", 0755));
    thread_join(thread_start(open_and_move, &fd));
    CHECK_TEXT(rest_of(fd), "text");
    OK(access("file", F_OK));
}

static _Atomic int turn;

static void *spin_for_turns(void *parity)
{
    for (int mine = (intptr_t)parity; mine < 6; mine += 2) {
        while (turn != mine)
            continue;
        turn++;
    }
    return NULL;
}

TEST(a_spinning_thread_is_preempted)
{
    pthread_t other = thread_start(spin_for_turns, (void *)1);

    spin_for_turns(NULL);
    thread_join(other);
    CHECK_EQ(turn, 6);
}

static void *block(void *unused)
{
    (void)unused;
    sem_post(&ready);
    sleep_for_ever();
}

static pthread_t start_blocker(void)
{
    sem_init(&ready, false, 0);
    pthread_t thread = thread_start(block, NULL);
    OK(sem_wait(&ready));
    return thread;
}

static void *exit_with_4(void *unused)
{
    (void)unused;
    _exit(4);
}

static void *crash(void *null)
{
    store_byte(null);
    return NULL;
}

TEST(exit_or_a_fault_in_one_ends_them_all)
{
    CHECK_EXITS(SPAWN(start_blocker(); thread_join(thread_start(exit_with_4, NULL))), 4);
    CHECK_KILLED(SPAWN(start_blocker(); thread_join(thread_start(crash, NULL))), SIGSEGV);
}

static void *outlive(void *first)
{
    thread_join((pthread_t)first);
    exit(6);
}

TEST(a_process_outlives_its_first_thread)
{
    CHECK_EXITS(SPAWN(thread_start(outlive, (void *)pthread_self()); pthread_exit(NULL)), 6);
}

static void *fork_here(void *unused)
{
    local = 9;
    (void)unused;
    return (void *)SPAWN({
        CHECK_EQ(local, 9);
        CHECK_EQ(named_number("/proc/self/status", "Threads"), 1);
    });
}

TEST(fork_copies_one_thread_and_any_may_reap_the_child)
{
    CHECK_EXITS((pid_t)thread_join(thread_start(fork_here, NULL)), 0);
}

static _Atomic pthread_t receiver;

static void note_receiver(int number, siginfo_t *info, void *context)
{
    note_signal(number, info, context);
    receiver = pthread_self();
    sem_post(&ready);
}

TEST(a_signal_goes_to_the_named_thread_or_one_that_takes_it)
{
    pthread_t other = start_blocker();

    handle(SIGUSR1, note_receiver, 0);
    CHECK_EQ(pthread_kill(other, SIGUSR1), 0);
    OK(sem_wait(&ready));
    CHECK_EQ(receiver, other);
    CHECK_EQ(last_signal.si_code, SI_TKILL);

    mask_signal(SIG_BLOCK, SIGUSR1);
    OK(kill(getpid(), SIGUSR1));
    OK(sem_wait(&ready));
    CHECK_EQ(receiver, other);
    FAILS(tgkill(getpid(), getppid(), 0), ESRCH);
}

static _Noreturn void *count_for_ever(void *count)
{
    for (;;)
        ++*(_Atomic long *)count;
}

static void stop_amid_threads(_Atomic long *count)
{
    pthread_t blocked = start_blocker();

    thread_start(count_for_ever, count);
    while (*count == 0)
        sched_yield();
    raise(SIGSTOP);
    for (long seen = *count; *count == seen;)
        sched_yield();
    pthread_cancel(blocked);
    thread_join(blocked);
}

TEST(stopping_and_continuing_take_every_thread)
{
    _Atomic long *count = map_shared(1);
    pid_t child = SPAWN(stop_amid_threads(count));
    int status;

    CHECK_EQ(waitpid(child, &status, WUNTRACED), child);
    CHECK(WIFSTOPPED(status));
    long at_the_stop = *count;
    usleep(20000); /* time in which a thread that had been missed would count on */
    CHECK_EQ(*count, at_the_stop);
    OK(kill(child, SIGCONT));
    CHECK_EXITS(child, 0);
}

static void count_cleanup(void *unused)
{
    (void)unused;
    counter++;
}

static void *await_cancel(void *asynchronous)
{
    pthread_cleanup_push(count_cleanup, NULL);
    if (!asynchronous)
        block(NULL);
    sem_post(&ready);
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    while (turn == 0)
        continue;
    pthread_cleanup_pop(false);
    return NULL;
}

TEST(cancelling_a_blocked_and_a_running_thread)
{
    sem_init(&ready, false, 0);
    for (intptr_t asynchronous = 0; asynchronous < 2; asynchronous++) {
        pthread_t thread = thread_start(await_cancel, (void *)asynchronous);
        OK(sem_wait(&ready));
        CHECK_EQ(pthread_cancel(thread), 0);
        CHECK_EQ(thread_join(thread), PTHREAD_CANCELED);
    }
    CHECK_EQ(counter, 2);
}

static void *identity(void *value)
{
    return value;
}

TEST(many_in_a_row_with_default_stacks)
{
    for (intptr_t i = 0; i < 100; i++) {
        pthread_t thread;
        CHECK_EQ(pthread_create(&thread, NULL, identity, (void *)i), 0);
        CHECK_EQ(thread_join(thread), i);
    }
}
