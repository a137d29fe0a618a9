/* Children, threads and signals for tests, and ways to synchronise with them. */
#pragma once

#include <grp.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "tests/user/files.h"

#define SELF        "/proc/self/exe"
#define NOBODY      65534
#define NO_SUCH_PID 0x3fffffff
#define MS          1000000LL /* in nanoseconds */

/* Runs the statements in a child, which then exits with 0. Gives the child's pid. */
#define SPAWN(...)                                                                                 \
    ({                                                                                             \
        pid_t pid_ = OK(fork());                                                                   \
        if (pid_ == 0) {                                                                           \
            __VA_ARGS__;                                                                           \
            _exit(0);                                                                              \
        }                                                                                          \
        pid_;                                                                                      \
    })

#define CHECK_EXITS(pid, code) COMPARE("wait status of " #pid, status_of(pid), ==, (code) << 8)
#define CHECK_KILLED(pid, number)                                                                  \
    COMPARE("wait status of " #pid, status_of(pid) & ~WCOREFLAG, ==, number)

/* Runs the statements in a child and waits for it to succeed. */
#define IN_CHILD(...)                                                                              \
    ({                                                                                             \
        pid_t child_ = SPAWN(__VA_ARGS__);                                                         \
        CHECK_EXITS(child_, 0);                                                                    \
    })

static inline int status_of(pid_t child)
{
    int status;

    CHECK_EQ(TEMP_FAILURE_RETRY(waitpid(child, &status, 0)), child);
    return status;
}

static inline void kill_and_reap(pid_t child)
{
    OK(kill(child, SIGKILL));
    CHECK_KILLED(child, SIGKILL);
}

static inline _Noreturn void sleep_for_ever(void)
{
    for (;;)
        pause();
}

static inline void become(uid_t user)
{
    OK(setgroups(0, NULL));
    OK(setresgid(user, user, user));
    OK(setresuid(user, user, user));
}

/* Each gate_open lets one gate_wait through, in any thread or process that inherited the gate. */
struct gate {
    int ends[2];
};

static inline struct gate gate_new(void)
{
    struct gate gate;

    OK(pipe(gate.ends));
    return gate;
}

static inline void gate_open(struct gate gate)
{
    CHECK_EQ(write(gate.ends[1], "", 1), 1);
}

static inline void gate_wait(struct gate gate)
{
    char byte;

    CHECK_EQ(TEMP_FAILURE_RETRY(read(gate.ends[0], &byte, 1)), 1);
}

/* Field `number` of /proc/PID/stat and those after it. Numbered as in proc(5); 3 or more. */
static inline const char *stat_field(pid_t pid, int number)
{
    const char *field = strrchr(text_of(format("/proc/%d/stat", pid)), ')');

    for (int passed = 2; field && passed < number; passed++)
        field = strchr(field + 1, ' ');
    CHECK(field);
    return field + 1;
}

/* Polls until a process is in a state, such as 'S': blocked in a call that a signal can end. */
static inline void await_state(pid_t pid, char state)
{
    for (char now; (now = *stat_field(pid, 3)) != state; usleep(1000))
        CHECK_NE(now, 'Z');
}

/* Runs the statements in a child as soon as this process blocks. */
#define ONCE_BLOCKED(...) SPAWN(await_state(getppid(), 'S'); __VA_ARGS__)

/* Polls until `count` tasks wait on a futex: requeueing them to the same word counts them. */
static inline void await_waiters(int *word, int flags, int count)
{
    while (OK(syscall(SYS_futex, word, FUTEX_CMP_REQUEUE | flags, 0, INT_MAX, word, *word)) < count)
        usleep(1000);
}

static inline pthread_t thread_start(void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t thread;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 128 * 1024);
    CHECK_EQ(pthread_create(&thread, &attributes, body, argument), 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

static inline void *thread_join(pthread_t thread)
{
    void *result;

    CHECK_EQ(pthread_join(thread, &result), 0);
    return result;
}

/* What note_signal has seen. */
static _Atomic int signals_noted;
static siginfo_t last_signal;

static inline void note_signal(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    last_signal = *info;
    signals_noted++;
}

static inline void handle(int number, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    OK(sigaction(number, &action, NULL));
}

/* Blocks or unblocks one signal, and returns the set of just that one. */
static inline sigset_t mask_signal(int how, int number)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, number);
    OK(sigprocmask(how, &set, NULL));
    return set;
}

static inline bool is_blocked(int number)
{
    sigset_t set;

    OK(sigprocmask(SIG_BLOCK, NULL, &set));
    return sigismember(&set, number);
}

static inline bool is_pending(int number)
{
    sigset_t set;

    OK(sigpending(&set));
    return sigismember(&set, number);
}

static inline long long now_ns(clockid_t clock)
{
    struct timespec time;

    OK(clock_gettime(clock, &time));
    return time.tv_sec * 1000 * MS + time.tv_nsec;
}

static inline struct timespec timespec_of(long long ns)
{
    return (struct timespec){ns / (1000 * MS), ns % (1000 * MS)};
}
