/* Children and signals for tests, and ways to synchronise with them. */
#pragma once

#include "tests/user/support/files.h"
#include "tests/user/support/threads.h"

#include <grp.h>
#include <linux/futex.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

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

/* Waits for the child to end, and returns its wait status. */
int status_of(pid_t child);

void kill_and_reap(pid_t child);
_Noreturn void sleep_for_ever(void);

/* Takes this number as every user and group id, for good. */
void become(uid_t user);

/* Each gate_open lets one gate_wait through, in any thread or process that inherited the gate. */
struct gate {
    int ends[2];
};

struct gate gate_new(void);
void gate_open(struct gate gate);
void gate_wait(struct gate gate);

/* Field `number` of /proc/PID/stat and those after it. Numbered as in proc(5); 3 or more. */
const char *stat_field(pid_t pid, int number);

/* Polls until a process is in a state, such as 'S': blocked in a call that a signal can end. */
void await_state(pid_t pid, char state);

/* Runs the statements in a child as soon as this process blocks. */
#define ONCE_BLOCKED(...) SPAWN(await_state(getppid(), 'S'); __VA_ARGS__)

/* Polls until `count` tasks wait on a futex: requeueing them to the same word counts them. */
void await_waiters(int *word, int flags, int count);

/* What note_signal has seen. */
extern _Atomic int signals_noted;
extern siginfo_t last_signal;

void note_signal(int number, siginfo_t *info, void *context);

/* Installs a handler, with SA_SIGINFO added to the flags. */
void handle(int number, void (*handler)(int, siginfo_t *, void *), int flags);

/* Blocks or unblocks one signal, and returns the set of just that one. */
sigset_t mask_signal(int how, int number);

bool is_blocked(int number);
bool is_pending(int number);
long long now_ns(clockid_t clock);
struct timespec timespec_of(long long ns);
