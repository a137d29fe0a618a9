/*
 * Reads, changes and removes all that it finds in /data, which may be damaged. Any call may fail.
 */
#include "tests/user/support/memory.h"

#include <dirent.h>

#define MOST_PAGES   80 /* a damaged size can be huge */
#define MOST_ENTRIES 400
#define DEEPEST      5 /* and directories can form a loop */

static int visited;
static char buffer[PAGE];

static void use_file(int folder, const char *name)
{
    int fd = openat(folder, name, O_RDWR | O_NONBLOCK | O_NOFOLLOW);

    if (fd < 0 && (fd = openat(folder, name, O_RDONLY | O_NONBLOCK | O_NOFOLLOW)) < 0)
        return;
    for (int page = 0; page < MOST_PAGES && read(fd, buffer, PAGE) > 0; page++)
        ;
    char *mapped = mmap(NULL, MOST_PAGES * PAGE, READ_WRITE, MAP_SHARED, fd, 0);
    if (mapped != MAP_FAILED) {
        for (int page = 0; page < MOST_PAGES; page += 13)
            signal_from(store_byte, mapped + page * PAGE);
        OK(munmap(mapped, MOST_PAGES * PAGE));
    }
    (void)!pwrite(fd, buffer, PAGE, lseek(fd, 0, SEEK_END));
    (void)!ftruncate(fd, 1500 * (visited % 16));
    close(fd);
}

static void add_entries(int folder)
{
    int fd = openat(folder, "new", O_WRONLY | O_CREAT | O_EXCL, 0644);

    (void)!pwrite(fd, buffer, PAGE, 300 * 1024);
    close(fd);
    mkdirat(folder, "new-folder", 0755);
    linkat(folder, "new", folder, "new-folder/link", 0);
    renameat(folder, "new-folder", AT_FDCWD, format("/data/moved-%d", visited));
}

static void walk(int parent, const char *name, int depth, bool change)
{
    DIR *folder =
        depth < DEEPEST ? fdopendir(openat(parent, name, O_DIRECTORY | O_NOFOLLOW)) : NULL;
    struct stat status;

    if (!folder)
        return;
    int fd = dirfd(folder);
    for (struct dirent *entry; visited++ < MOST_ENTRIES && (entry = readdir(folder));) {
        if (entry->d_name[0] == '.' || strchr(entry->d_name, '/') ||
            fstatat(fd, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        (void)!readlinkat(fd, entry->d_name, buffer, PAGE);
        if (S_ISDIR(status.st_mode))
            walk(fd, entry->d_name, depth + 1, change);
        else if (S_ISREG(status.st_mode))
            use_file(fd, entry->d_name);
        if (change && S_ISDIR(status.st_mode))
            renameat(fd, entry->d_name, AT_FDCWD, format("/data/lost+found/%d", visited));
        if (change)
            unlinkat(fd, entry->d_name, S_ISDIR(status.st_mode) ? AT_REMOVEDIR : 0);
    }
    if (!change)
        add_entries(fd);
    closedir(folder);
}

int main(void)
{
    for (int pass = 0; pass < 2; pass++) {
        visited = 0;
        walk(AT_FDCWD, "/data", 0, pass == 1);
        sync();
    }
    printf("walked %d entries\n", visited);
    return 0;
}
