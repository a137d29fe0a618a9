/* What only another system can set in an inode. test_odd_inodes.py prepares /data. */
#include "tests/user/harness.h"

#include <sys/syscall.h>

#define YEAR_2040 2208988800ll
#define YEAR_2200 7258118400ll

static struct statx statx_of(const char *path)
{
    struct statx found;

    OK(statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, &found));
    return found;
}

static int set_times(const char *path, int64_t seconds, int64_t nanoseconds)
{
    const int64_t times[] = {seconds, nanoseconds, seconds, nanoseconds};

    return syscall(SYS_utimensat_time64, AT_FDCWD, path, times, 0);
}

static void check_protected(const char *path)
{
    make_file("/data/other", "", 0644);
    FAILS(open(path, O_WRONLY), EPERM);
    FAILS(open(path, O_WRONLY | O_APPEND | O_TRUNC), EPERM);
    FAILS(truncate(path, 0), EPERM);
    FAILS(unlink(path), EPERM);
    FAILS(rename(path, "/data/moved"), EPERM);
    FAILS(rename("/data/other", path), EPERM);
    FAILS(link(path, "/data/linked"), EPERM);
    FAILS(chmod(path, 0600), EPERM);
    FAILS(chown(path, 1, 1), EPERM);
    FAILS(set_times(path, 1, 0), EPERM);
    CHECK_TEXT(text_of(path), "old");
}

TEST(an_immutable_file)
{
    check_protected("/data/immutable");
    FAILS(open("/data/immutable", O_WRONLY | O_APPEND), EPERM);
    FAILS(access("/data/immutable", W_OK), EPERM);
    FAILS(utimensat(AT_FDCWD, "/data/immutable", NULL, 0), EPERM);
    CHECK_EQ(statx_of("/data/immutable").stx_attributes, STATX_ATTR_IMMUTABLE);
}

TEST(an_append_only_file)
{
    int fd = OK(open("/data/append", O_RDWR | O_APPEND));

    check_protected("/data/append");
    FAILS(ftruncate(fd, 0), EPERM);
    FAILS(fcntl(fd, F_SETFL, 0), EPERM);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 0), EACCES);
    OK(mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0));
    OK(futimens(fd, NULL));
    OK(pwrite(fd, "er", 2, 0));
    CHECK_TEXT(text_of("/data/append"), "older");
}

TEST(protected_folders)
{
    FAILS(mkdir("/data/immutable-folder/new", 0755), EPERM);
    FAILS(unlink("/data/immutable-folder/file"), EPERM);
    OK(mkdir("/data/append-folder/new", 0755));
    FAILS(rmdir("/data/append-folder/new"), EPERM);
    FAILS(rename("/data/append-folder/file", "/data/out"), EPERM);
    OK(open("/data/immutable-folder/file", O_WRONLY));
}

TEST(new_files_inherit_some_flags)
{
    make_file("/data/no-dump-folder/new", "", 0644);
    CHECK_EQ(statx_of("/data/no-dump-folder/new").stx_attributes, STATX_ATTR_NODUMP);
}

TEST(times_after_2038)
{
    CHECK_EQ(statx_of("/data/future").stx_mtime.tv_sec, YEAR_2040);
    OK(chmod("/data/future", 0600));
    CHECK_EQ(statx_of("/data/future").stx_mtime.tv_sec, YEAR_2040);
    put(OK(open("/data/future", O_WRONLY)), "new");
    make_file("/data/later", "", 0644);
    OK(set_times("/data/later", YEAR_2200, 123));
    CHECK_EQ(statx_of("/data/later").stx_mtime.tv_sec, YEAR_2200);
    CHECK_EQ(statx_of("/data/later").stx_mtime.tv_nsec, 123);
    OK(set_times("/data/other", INT64_MAX, 5));
    CHECK_EQ(statx_of("/data/other").stx_mtime.tv_sec, INT32_MAX + (3ll << 32));
}

TEST(links_and_files_with_a_block_of_attributes)
{
    CHECK_TEXT(target_of("/data/short-link"), "future");
    OK(unlink("/data/short-link"));
    OK(truncate("/data/attributes", 0));
    CHECK_EQ(stat_of("/data/attributes").st_blocks, 2);
    OK(unlink("/data/attributes"));
}
