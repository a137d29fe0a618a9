/* Directories: making, listing and removing them, the current one, and calls relative to one. */
#include "tests/user/harness.h"

#include <dirent.h>

#define ENTRIES 300

/* Of many lengths, so that entries fall unevenly in their blocks. */
static const char *entry_name(int number)
{
    return format("%0*d", 3 + number % 70, number);
}

/* Checks that exactly every `stride`th entry is listed, once. */
static void check_listing(int stride)
{
    DIR *directory = opendir(".");
    int seen[ENTRIES] = {0}, dots = 0;

    CHECK(directory);
    for (struct dirent *entry; (entry = readdir(directory));) {
        if (entry->d_name[0] == '.') {
            dots++;
            continue;
        }
        long number = strtol(entry->d_name, NULL, 10);
        CHECK_TEXT(entry->d_name, entry_name(number));
        CHECK_EQ(entry->d_ino, stat_of(entry->d_name).st_ino);
        seen[number]++;
    }
    OK(closedir(directory));
    CHECK_EQ(dots, 2);
    for (int number = 0; number < ENTRIES; number++)
        CHECK_EQ(seen[number], number % stride == 0);
}

static void make_entries(void)
{
    for (int number = 0; number < ENTRIES; number++)
        OK(close(OK(open(entry_name(number), O_WRONLY | O_CREAT, 0644))));
}

TEST(link_counts)
{
    OK(mkdir("outer/", 0777));
    CHECK_EQ(stat_of("outer").st_mode, S_IFDIR | 0755);
    CHECK_EQ(stat_of("outer").st_nlink, 2);
    OK(mkdir("outer/inner", 0777));
    CHECK_EQ(stat_of("outer").st_nlink, 3);
    CHECK_EQ(stat_of("outer//inner/./..").st_ino, stat_of("outer").st_ino);
    OK(rmdir("outer/inner/"));
    CHECK_EQ(stat_of("outer").st_nlink, 2);
}

TEST(errors)
{
    OK(mkdir("full", 0755));
    make_file("full/file", "", 0644);
    FAILS(mkdir("full", 0755), EEXIST);
    FAILS(mkdir(".", 0755), EEXIST);
    FAILS(mkdir("missing/new", 0755), ENOENT);
    FAILS(mkdir("full/file/new", 0755), ENOTDIR);
    FAILS(rmdir("full"), ENOTEMPTY);
    FAILS(rmdir("full/file"), ENOTDIR);
    FAILS(rmdir("full/."), EINVAL);
    FAILS(rmdir("missing"), ENOENT);
    FAILS(rmdir("/proc"), EBUSY);
    FAILS(unlink("full"), EISDIR);
    FAILS(unlink("full/file/"), ENOTDIR);
    FAILS(chdir("full/file"), ENOTDIR);
    FAILS(chdir(""), ENOENT);
}

TEST(long_names_and_paths)
{
    char path[PATH_MAX + 1] = "";

    FAILS(mkdir(memset(path, 'n', NAME_MAX + 1), 0755), ENAMETOOLONG);
    path[NAME_MAX] = '\0';
    OK(mkdir(path, 0755));
    memset(path + NAME_MAX, '/', PATH_MAX - NAME_MAX);
    FAILS(access(path, F_OK), ENAMETOOLONG);
    path[PATH_MAX - 1] = '\0';
    OK(access(path, F_OK));
}

TEST(many_entries_come_and_go)
{
    make_entries();
    check_listing(1);
    for (int number = 0; number < ENTRIES; number++)
        if (number % 3 != 0)
            OK(unlink(entry_name(number)));
    check_listing(3);
    make_entries();
    check_listing(1);
}

TEST(removing_while_listing_misses_nothing)
{
    char buffer[256] __attribute__((aligned(8)));
    int removed = 0;

    OK(mkdir("big", 0755));
    OK(chdir("big"));
    make_entries();
    int fd = OK(open(".", O_RDONLY));
    for (ssize_t size; (size = OK(getdents64(fd, buffer, sizeof buffer))) > 0;) {
        for (char *next = buffer; next < buffer + size;) {
            struct dirent64 *entry = (struct dirent64 *)next;
            removed += unlink(entry->d_name) == 0;
            next += entry->d_reclen;
        }
    }
    CHECK_EQ(removed, ENTRIES);
    OK(rmdir("../big"));
}

TEST(getdents_types_seeking_and_errors)
{
    char buffer[64];

    OK(mkdir("d", 0755));
    OK(symlink("d", "l"));
    OK(mkfifo("p", 0644));
    FAILS(getdents64(file_with("f", ""), buffer, sizeof buffer), ENOTDIR);
    FAILS(getdents64(OK(open(".", O_RDONLY)), buffer, 8), EINVAL);

    DIR *directory = opendir(".");
    CHECK(directory);
    for (int i = 0; i < 6; i++) {
        long place = telldir(directory);
        struct dirent *entry = readdir(directory);
        CHECK(entry);
        CHECK_EQ(entry->d_type, IFTODT(stat_of(entry->d_name).st_mode));
        const char *name = format("%s", entry->d_name);
        seekdir(directory, place);
        CHECK_TEXT(readdir(directory)->d_name, name);
    }
    CHECK(!readdir(directory));
}

TEST(the_current_directory_follows_a_rename_and_can_be_removed)
{
    char start[200], now[200];

    CHECK(getcwd(start, sizeof start));
    OK(mkdir("old", 0755));
    OK(fchdir(OK(open("old", O_RDONLY))));
    OK(rename("../old", "../new"));
    CHECK_TEXT(getcwd(now, sizeof now), format("%s/new", start));
    FAILS(syscall(SYS_getcwd, now, 4), ERANGE);
    OK(rmdir("../new"));
    FAILS(syscall(SYS_getcwd, now, sizeof now), ENOENT);
    FAILS(open("file", O_WRONLY | O_CREAT, 0644), ENOENT);
    FAILS(mkdir("below", 0755), ENOENT);
}

TEST(dot_dot_crosses_mounts_and_stops_at_the_root)
{
    char now[200];

    OK(chdir("/proc/../../dev"));
    CHECK_TEXT(getcwd(now, sizeof now), "/dev");
    OK(chdir("../.."));
    CHECK_TEXT(getcwd(now, sizeof now), "/");
    CHECK_NE(stat_of("/proc").st_dev, stat_of("/").st_dev);
}

TEST(calls_relative_to_a_descriptor)
{
    struct stat status;
    char target[8];

    OK(mkdir("base", 0755));
    int base = OK(open("base", O_RDONLY | O_DIRECTORY));
    int file = OK(openat(base, "file", O_WRONLY | O_CREAT, 0644));
    OK(mkdirat(base, "below", 0755));
    OK(symlinkat("file", base, "soft"));
    CHECK_EQ(readlinkat(base, "soft", target, sizeof target), 4);
    OK(linkat(base, "soft", base, "hard", AT_SYMLINK_FOLLOW));
    OK(renameat(base, "hard", AT_FDCWD, "moved"));
    OK(fchmodat(base, "soft", 0600, 0));
    OK(fchownat(base, "soft", 5, 6, AT_SYMLINK_NOFOLLOW));
    OK(faccessat(base, "file", R_OK, 0));
    OK(fstatat(base, "soft", &status, AT_SYMLINK_NOFOLLOW));
    CHECK(S_ISLNK(status.st_mode) && status.st_uid == 5);
    OK(fstatat(file, "", &status, AT_EMPTY_PATH));
    CHECK(status.st_mode == (S_IFREG | 0600) && status.st_uid == 0);
    CHECK_EQ(status.st_ino, stat_of("moved").st_ino);

    FAILS(openat(BAD_FD, "file", O_RDONLY), EBADF);
    OK(openat(BAD_FD, "/", O_RDONLY));
    FAILS(openat(file, "file", O_RDONLY), ENOTDIR);
    FAILS(unlinkat(base, "file", 1), EINVAL);
    FAILS(unlinkat(base, "file", AT_REMOVEDIR), ENOTDIR);
    OK(unlinkat(base, "below", AT_REMOVEDIR));
    OK(unlinkat(base, "file", 0));
    FAILS(access("base/file", F_OK), ENOENT);
}
