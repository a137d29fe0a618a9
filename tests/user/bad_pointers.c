/* A system call that is given a bad pointer fails with EFAULT, and does no other harm. */
#include "tests/user/harness.h"

#include <poll.h>
#include <sys/time.h>
#include <sys/uio.h>

#define SIGSET_SIZE   8
#define STATFS64_SIZE 84

/* Raw calls, because the C library would follow some of these pointers itself. */
#define EFAULTS(name, ...) FAILS(syscall(SYS_##name, __VA_ARGS__), EFAULT)

static void check_sources(char *bad)
{
    int fd = file_with("file", ""), write_end = gate_new().ends[1];
    char *no_words[] = {NULL}, *bad_word[] = {bad, NULL};

    EFAULTS(write, fd, bad, 100);
    EFAULTS(pwrite64, fd, bad, 100, 0, 0);
    EFAULTS(write, write_end, bad, 100);
    EFAULTS(writev, fd, bad, 1);
    EFAULTS(writev, fd, (&(struct iovec){bad, 100}), 1);
    CHECK_EQ(stat_of_fd(fd).st_size, 0);
    EFAULTS(open, bad, O_RDONLY);
    EFAULTS(access, bad, F_OK);
    EFAULTS(mkdir, bad, 0755);
    EFAULTS(chdir, bad);
    EFAULTS(unlink, bad);
    EFAULTS(chmod, bad, 0644);
    EFAULTS(rename, "file", bad);
    EFAULTS(link, "file", bad);
    EFAULTS(symlink, bad, "link");
    EFAULTS(utimensat, AT_FDCWD, "file", bad, 0);
    EFAULTS(fcntl64, fd, F_SETLK64, bad);
    EFAULTS(execve, bad, no_words, no_words);
    EFAULTS(execve, SELF, bad, no_words);
    EFAULTS(execve, SELF, bad_word, no_words);
    EFAULTS(execve, SELF, no_words, bad_word);
    EFAULTS(rt_sigaction, SIGUSR1, bad, NULL, SIGSET_SIZE);
    EFAULTS(rt_sigprocmask, SIG_BLOCK, bad, NULL, SIGSET_SIZE);
    EFAULTS(rt_sigsuspend, bad, SIGSET_SIZE);
    EFAULTS(sigaltstack, bad, NULL);
    EFAULTS(nanosleep, bad, NULL);
    EFAULTS(setitimer, ITIMER_REAL, bad, NULL);
    EFAULTS(prlimit64, 0, RLIMIT_NOFILE, bad, NULL);
    EFAULTS(poll, bad, 1, 0);
    EFAULTS(_newselect, 1, bad, NULL, NULL, NULL);
    EFAULTS(futex, bad, FUTEX_WAIT, 1, NULL);
    EFAULTS(futex, bad, FUTEX_WAIT_PRIVATE, 1, NULL);
    EFAULTS(set_thread_area, bad);
}

static void check_destinations(char *bad)
{
    int fd = file_with("file", "data"), next_fd = OK(dup(fd));

    OK(close(next_fd));
    EFAULTS(pipe2, bad, 0);
    CHECK_EQ(dup(fd), next_fd);
    EFAULTS(read, fd, bad, 4);
    EFAULTS(pread64, fd, bad, 4, 0, 0);
    EFAULTS(readv, fd, (&(struct iovec){bad, 4}), 1);
    CHECK_TEXT(rest_of(fd), "data");

    struct gate gate = gate_new();
    gate_open(gate);
    EFAULTS(read, gate.ends[0], bad, 1);
    gate_wait(gate);

    EFAULTS(read, OK(open("/dev/zero", O_RDONLY)), bad, 4);
    EFAULTS(read, OK(open("/proc/meminfo", O_RDONLY)), bad, 4);
    EFAULTS(getdents64, OK(open(".", O_RDONLY)), bad, 512);
    EFAULTS(_llseek, fd, 0, 0, bad, SEEK_SET);
    EFAULTS(statx, AT_FDCWD, "file", 0, STATX_BASIC_STATS, bad);
    EFAULTS(fstat64, fd, bad);
    EFAULTS(statfs64, ".", STATFS64_SIZE, bad);
    EFAULTS(readlink, SELF, bad, 100);
    EFAULTS(getcwd, bad, 200);
    EFAULTS(getrandom, bad, 4, 0);
    EFAULTS(uname, bad);
    EFAULTS(sysinfo, bad);
    EFAULTS(times, bad);
    EFAULTS(getrusage, RUSAGE_SELF, bad);
    EFAULTS(ugetrlimit, RLIMIT_STACK, bad);
    EFAULTS(clock_gettime64, CLOCK_MONOTONIC, bad);
    EFAULTS(gettimeofday, bad, NULL);
    EFAULTS(getitimer, ITIMER_REAL, bad);
    EFAULTS(rt_sigaction, SIGUSR1, NULL, bad, SIGSET_SIZE);
    EFAULTS(rt_sigpending, bad, SIGSET_SIZE);
    EFAULTS(mincore, (uintptr_t)&fd & -PAGE, PAGE, bad);
    EFAULTS(wait4, SPAWN(_exit(0)), bad, 0, NULL);
}

static void check_both(char *bad)
{
    check_sources(bad);
    check_destinations(bad);
}

TEST(nearly_null)
{
    check_both((char *)16);
}

TEST(unmapped_memory)
{
    check_both(unmapped(256));
}

TEST(kernel_memory)
{
    check_both((char *)USER_END + MIB);
}

TEST(a_range_that_wraps_around)
{
    check_both((char *)0xfffffffc);
}

TEST(inaccessible_memory)
{
    char *memory = map_filled(1, 0);

    OK(mprotect(memory, PAGE, PROT_NONE));
    check_both(memory);
}

TEST(read_only_memory)
{
    char *memory = map_filled(1, 0);

    OK(mprotect(memory, PAGE, PROT_READ));
    check_destinations(memory);
    CHECK_FILLED(memory, PAGE, 0);
}

TEST(data_may_end_at_a_hole_but_not_run_into_it)
{
    char *hole = map_private(2) + PAGE;

    OK(munmap(hole, PAGE));
    OK(access(memcpy(hole - 2, ".", 2), F_OK));
    EFAULTS(access, memcpy(hole - 2, "..", 2), F_OK);
    EFAULTS(uname, hole - 8);
    CHECK_EQ(read(file_with("file", "ab"), hole - 2, 2), 2);
}
