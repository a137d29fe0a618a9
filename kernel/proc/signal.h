/* Signals: sending, keeping and delivering them. */
#pragma once

#include "kernel/ground/trap.h"
#include "kernel/ground/wait.h"

enum {
    SIGHUP = 1,
    SIGINT,
    SIGQUIT,
    SIGILL,
    SIGTRAP,
    SIGABRT,
    SIGBUS,
    SIGFPE,
    SIGKILL,
    SIGUSR1,
    SIGSEGV,
    SIGUSR2,
    SIGPIPE,
    SIGALRM,
    SIGTERM,
    SIGSTKFLT,
    SIGCHLD,
    SIGCONT,
    SIGSTOP,
    SIGTSTP,
    SIGTTIN,
    SIGTTOU,
    SIGURG,
    SIGXCPU,
    SIGXFSZ,
    SIGVTALRM,
    SIGPROF,
    SIGWINCH,
    SIGRTMIN = 32, /* from here on they queue; each of the others is either pending or not */
    SIGNAL_COUNT = 64,
};

typedef uint64_t sigset_t;

#define SIGNAL_BIT(number)  (1ull << ((number)-1))
#define SIGNALS_UNBLOCKABLE (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))
#define SIGNALS_STOPPING                                                                           \
    (SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

/* si_code; see sigaction(2). */
enum {
    SI_TKILL = -6,
    SI_TIMER = -2,
    SI_USER = 0,
    SI_KERNEL = 0x80,
    SEGV_MAPERR = 1,
    SEGV_ACCERR = 2,
    BUS_ADRERR = 2,
    CLD_EXITED = 1,
    CLD_KILLED = 2,
    CLD_STOPPED = 5,
    CLD_CONTINUED = 6,
};

/* The start of siginfo_t. The rest of its 128 bytes is zeros. */
struct signal_info {
    int number, error, code;
    union {
        struct {
            int pid;
            uint32_t uid;
            int value; /* of sigqueue, or a child's status */
        };
        struct {
            int timer, overrun;
        };
        vaddr_t address;
    };
};

struct siginfo {
    struct signal_info info;
    uint8_t zeros[128 - sizeof(struct signal_info)];
};

#define SIG_DFL 0
#define SIG_IGN 1

#define SA_NOCLDSTOP 0x00000001
#define SA_NOCLDWAIT 0x00000002
#define SA_SIGINFO   0x00000004
#define SA_RESTORER  0x04000000
#define SA_ONSTACK   0x08000000
#define SA_RESTART   0x10000000
#define SA_NODEFER   0x40000000
#define SA_RESETHAND 0x80000000

/* As rt_sigaction passes it. */
struct signal_action {
    vaddr_t handler;
    uint32_t flags;
    vaddr_t restorer;
    sigset_t mask;
};

struct signal_actions {
    uint32_t references; /* atomic */
    struct signal_action of[SIGNAL_COUNT + 1];
};

struct pending_signals {
    sigset_t set;
    struct signal_info ordinary[SIGRTMIN]; /* room of their own, so that sending needs no memory */
    struct list queued;                    /* of struct queued_signal */
    uint32_t queue_length;
};

#define SS_ONSTACK 1
#define SS_DISABLE 2

/* As sigaltstack passes it. */
struct signal_stack {
    vaddr_t base;
    uint32_t flags;
    size_t size;
};

struct task;
struct process;

/* `model` may be NULL, for the defaults. May sleep. */
struct signal_actions *signal_actions_copy(const struct signal_actions *model);
void signal_actions_release(struct signal_actions *actions);

/* ---- With process_lock held ---- */

/* To one task, or, if that is NULL, to any in the process. A real-time signal may give -EAGAIN
 * or -ENEEDFRAMES. */
int signal_send(struct process *process, struct task *task, const struct signal_info *info);
void signal_from_kernel(struct process *process, int number);
/* Tells a parent that `child` has done what CLD_* `code` says. */
void signal_parent(struct process *child, int code, int value);
/* Takes a pending signal that is in `wanted`. Returns false if there is none. */
bool signal_take(sigset_t wanted, struct signal_info *info);
/* Works out whether this task has a signal to attend to, and finds others for those it blocks. */
void signal_reconsider(void);
void signal_discard(struct process *process, sigset_t set);
/* Tells the parent if the last of a stopping process's tasks has now stopped. */
void signal_check_stopped(struct process *process);
/* Whether it would be thrown away on arrival. */
bool signal_is_ignored(const struct process *process, int number);

/* ---- These take it ---- */

void signal_self(int number);
/* For a fault. If the signal is blocked or ignored, the process dies of it all the same. */
void signal_force(int number, int code, vaddr_t address);
void signal_set_mask(sigset_t mask);
/* ... until this system call has returned, and any handler has been set up. */
void signal_set_mask_for_call(sigset_t mask);
/* `action` may be NULL. Returns the old one. */
struct signal_action signal_set_action(int number, const struct signal_action *action);
/* Returns the number of a signal in `wanted`, -EAGAIN at the deadline, or -EINTR. */
int signal_await(sigset_t wanted, struct signal_info *info, uint64_t deadline);

/* ---- In pending.c, with process_lock held ---- */

/* `limit` is how many real-time signals may queue. */
int pending_add(struct pending_signals *pending, const struct signal_info *info, uint64_t limit);
bool pending_take(struct pending_signals *pending, sigset_t wanted, struct signal_info *info);
void pending_clear(struct pending_signals *pending, sigset_t set);
/* The pending signal of a POSIX timer, or NULL. */
struct signal_info *pending_find_timer(struct pending_signals *pending, int number, int timer);

/* ---- In signal_frame.c ---- */

/* Makes `frame` enter the handler. Returns 0 or -EFAULT. */
int signal_frame_push(struct trap_frame *frame, const struct signal_action *action,
                      const struct signal_info *info, sigset_t mask_afterwards);
/* Undoes that, for sigreturn or rt_sigreturn. */
int signal_frame_pop(struct trap_frame *frame, bool with_info);
struct signal_stack signal_stack_get(vaddr_t stack_pointer);
int signal_stack_set(const struct signal_stack *stack, vaddr_t stack_pointer);
