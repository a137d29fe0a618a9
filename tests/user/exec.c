/* execve: arguments, what survives it, #! scripts, and the files that it must refuse. */
#include "tests/user/harness.h"

#include <elf.h>
#include <stddef.h>
#include <sys/auxv.h>

#define BIG_COUNT 100
#define BIG_SIZE  1000
#define KEPT_FD   20
#define CLOSED_FD 21

ROLE(echo)
{
    for (char **word = arguments + 2; *word; word++)
        printf("[%s]", *word);
    for (char **variable = environ; *variable; variable++)
        printf("{%s}", *variable);
}

static const char *output_of(const char *path, char **argv, char **envp)
{
    int fd = file_with("output", "");

    IN_CHILD(OK(dup2(fd, STDOUT_FILENO)); OK(execve(path, argv, envp)));
    return text_of("output");
}

/* There is no such role, so an exec that wrongly succeeds fails the case. */
static int try_exec(const char *path)
{
    return execl(path, path, "--as=wrongly_started", NULL);
}

TEST(arguments_and_environment)
{
    char *argv[] = {"name", "--as=echo", "one", "", "two words", NULL};
    char *envp[] = {"A=1", "EMPTY=", NULL};

    CHECK_TEXT(output_of(SELF, argv, envp), "[one][][two words]{A=1}{EMPTY=}");
}

ROLE(check_big)
{
    for (int i = 0; i < BIG_COUNT; i++) {
        CHECK_EQ(strlen(arguments[2 + i]), BIG_SIZE);
        CHECK_EQ(strspn(arguments[2 + i], format("%c", 'a' + i % 26)), BIG_SIZE);
    }
    CHECK_EQ(arguments[2 + BIG_COUNT], NULL);
}

TEST(big_arguments)
{
    char *argv[BIG_COUNT + 3] = {"exec", "--as=check_big"};

    for (int i = 0; i < BIG_COUNT; i++)
        argv[2 + i] = memset(calloc(1, BIG_SIZE + 1), 'a' + i % 26, BIG_SIZE);
    OK(execv(SELF, argv));
}

TEST(too_big_arguments)
{
    char *word = memset(map_private(33), 'x', 32 * PAGE), *argv[40] = {word};

    FAILS(execv(SELF, argv), E2BIG); /* one string may be 32 pages, with its terminator */
    set_limit(RLIMIT_STACK, MIB);    /* and all of them a quarter of the stack's limit */
    for (int i = 0; i < COUNT(argv) - 1; i++)
        argv[i] = word + 16 * PAGE;
    FAILS(execv(SELF, argv), E2BIG);
}

ROLE(check_survivors)
{
    struct sigaction action;
    stack_t stack;

    CHECK_EQ(getpid(), strtol(arguments[2], NULL, 10));
    CHECK_TEXT(rest_of(KEPT_FD), "cd");
    FAILS(fcntl(CLOSED_FD, F_GETFD), EBADF);
    OK(sigaction(SIGUSR1, NULL, &action));
    CHECK(action.sa_handler == SIG_DFL);
    OK(sigaction(SIGUSR2, NULL, &action));
    CHECK(action.sa_handler == SIG_IGN);
    CHECK(is_blocked(SIGTERM) && is_pending(SIGTERM));
    OK(sigaltstack(NULL, &stack));
    CHECK_EQ(stack.ss_flags, SS_DISABLE);
    CHECK_LT(0, alarm(0));
    CHECK_EQ(umask(0), 027);
    OK(access("file", F_OK));
}

TEST(what_survives)
{
    int fd = file_with("file", "abcd");

    OK(lseek(fd, 2, SEEK_SET));
    OK(dup2(fd, KEPT_FD));
    OK(dup3(fd, CLOSED_FD, O_CLOEXEC));
    handle(SIGUSR1, note_signal, 0);
    signal(SIGUSR2, SIG_IGN);
    mask_signal(SIG_BLOCK, SIGTERM);
    raise(SIGTERM);
    OK(sigaltstack(&(stack_t){.ss_sp = map_private(8), .ss_size = 8 * PAGE}, NULL));
    alarm(1000);
    umask(027);
    OK(execl(SELF, "exec", "--as=check_survivors", format("%d", getpid()), NULL));
}

ROLE(check_image)
{
    extern const Elf32_Ehdr __ehdr_start; /* defined by the linker */
    static volatile int initialised = 42;
    static char zeroed[5 * PAGE];

    CHECK_EQ(initialised, 42);
    CHECK_ZERO(zeroed, sizeof zeroed);
    CHECK_EQ(getauxval(AT_PAGESZ), PAGE);
    CHECK_EQ(getauxval(AT_PHDR), (uintptr_t)&__ehdr_start + __ehdr_start.e_phoff);
    CHECK_EQ(getauxval(AT_PHNUM), __ehdr_start.e_phnum);
    CHECK_EQ(getauxval(AT_ENTRY), __ehdr_start.e_entry);
    CHECK_EQ(getauxval(AT_SECURE), 0);
    CHECK(getauxval(AT_RANDOM));
    CHECK_TEXT((char *)getauxval(AT_EXECFN), SELF);
    CHECK_EQ((uintptr_t)(arguments - 1) % 16, 0); /* argc, where the stack pointer began */
}

TEST(image_and_auxiliary_vector)
{
    OK(execl(SELF, "exec", "--as=check_image", NULL));
}

ROLE(check_alone)
{
    CHECK_EQ(getpid(), strtol(arguments[2], NULL, 10));
    CHECK_EQ(gettid(), getpid());
    CHECK_EQ(named_number("/proc/self/status", "Threads"), 1);
    exit(7);
}

static void *spin(void *unused)
{
    for (;;)
        sched_yield();
    return unused;
}

static void *exec_alone(void *unused)
{
    OK(execl(SELF, "exec", "--as=check_alone", format("%d", getpid()), NULL));
    return unused;
}

TEST(exec_ends_the_other_threads)
{
    CHECK_EXITS(SPAWN(thread_start(spin, NULL); exec_alone(NULL)), 7);
}

TEST(exec_from_a_thread_takes_over_the_pid)
{
    CHECK_EXITS(SPAWN(thread_start(spin, NULL); thread_join(thread_start(exec_alone, NULL))), 7);
}

TEST(scripts)
{
    char *argv[] = {"ignored", "last", NULL}, *envp[] = {NULL};

    OK(symlink(target_of(SELF), "program"));
    make_file("inner", "#! ./program \t--as=echo  \nnot read\n", 0755);
    CHECK_TEXT(output_of("./inner", argv, envp), "[./inner][last]");
    make_file("outer", "#!./inner one argument\n", 0755);
    CHECK_TEXT(output_of("./outer", argv, envp), "[./inner][one argument][./outer][last]");
    make_file("shell", "#!/bin/sh\necho \"$0 $1\"\n", 0755);
    CHECK_TEXT(output_of("./shell", argv, envp), "./shell last\n");
}

TEST(bad_scripts)
{
    make_file("lost", "#!/no/such/interpreter\n", 0755);
    FAILS(try_exec("lost"), ENOENT);
    make_file("blank", "#!\n", 0755);
    FAILS(try_exec("blank"), ENOEXEC);
    make_file("endless", "#!./endless\n", 0755);
    FAILS(try_exec("endless"), ELOOP);
}

TEST(bad_paths)
{
    make_file("plain", "#!/bin/sh\nexit 1\n", 0644);
    OK(mkfifo("fifo", 0755));
    FAILS(try_exec("missing"), ENOENT);
    FAILS(try_exec(""), ENOENT);
    FAILS(try_exec("plain"), EACCES);
    FAILS(try_exec("plain/below"), ENOTDIR);
    FAILS(try_exec("."), EACCES);
    FAILS(try_exec("fifo"), EACCES);
}

/* Tries this program's first `size` bytes, with the byte at `offset` changed. */
static int try_damaged(size_t size, size_t offset, char value)
{
    int self = OK(open(SELF, O_RDONLY)), fd = file_with("damaged", "");
    char start[PAGE];

    CHECK_EQ(read(self, start, PAGE), PAGE);
    start[offset] = value;
    CHECK_EQ(write(fd, start, size), size);
    OK(fchmod(fd, 0755));
    OK(close(fd));
    return try_exec("damaged");
}

TEST(bad_elf_leaves_the_caller_intact)
{
    char *memory = map_filled(2, 0);

    FAILS(try_damaged(0, 0, ELFMAG0), ENOEXEC);
    FAILS(try_damaged(20, 0, ELFMAG0), ENOEXEC);
    FAILS(try_damaged(PAGE, EI_MAG1, 'X'), ENOEXEC);
    FAILS(try_damaged(PAGE, offsetof(Elf32_Ehdr, e_type), ET_REL), ENOEXEC);
    FAILS(try_damaged(PAGE, offsetof(Elf32_Ehdr, e_machine), EM_X86_64), ENOEXEC);
    FAILS(try_damaged(PAGE, offsetof(Elf32_Ehdr, e_phentsize), 1), ENOEXEC);
    FAILS(try_damaged(PAGE, offsetof(Elf32_Ehdr, e_phnum), 0), ENOEXEC);
    FAILS(try_damaged(PAGE, offsetof(Elf32_Ehdr, e_phoff) + 3, 0x10), ENOEXEC);
    CHECK_FILLED(memory, 2 * PAGE, 0);
}

TEST(a_program_is_not_run_and_written_at_once)
{
    copy_file(SELF, "copy", 0755);
    OK(open("copy", O_WRONLY));
    FAILS(try_exec("copy"), ETXTBSY);
    FAILS(open(SELF, O_WRONLY), ETXTBSY);
}

ROLE(unlink_self)
{
    OK(unlink("copy"));
    madvise(NULL, USER_END, MADV_PAGEOUT);
    case_check_image(); /* the role check_image, on pages read from a file with no name */
}

TEST(a_program_outlives_its_name)
{
    copy_file(SELF, "copy", 0755);
    OK(execl("copy", "copy", "--as=run_through_proc", NULL));
}

ROLE(run_through_proc)
{
    OK(execl(SELF, "copy", "--as=unlink_self", NULL));
}
