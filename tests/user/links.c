/* Hard links, symbolic links and rename. */
#include "tests/user/harness.h"

TEST(hard_links_are_equals)
{
    make_file("first", "text", 0644);
    OK(link("first", "second"));
    CHECK_EQ(stat_of("first").st_ino, stat_of("second").st_ino);
    CHECK_EQ(stat_of("first").st_nlink, 2);
    OK(unlink("first"));
    CHECK_EQ(stat_of("second").st_nlink, 1);
    CHECK_TEXT(text_of("second"), "text");
}

TEST(link_errors)
{
    make_file("file", "", 0644);
    OK(mkdir("directory", 0755));
    FAILS(link("missing", "new"), ENOENT);
    FAILS(link("file", "directory"), EEXIST);
    FAILS(link("directory", "new"), EPERM);
    FAILS(link("/proc/meminfo", "new"), EXDEV);
    FAILS(symlink("anything", "file"), EEXIST);
    FAILS(symlink("", "new"), ENOENT);
    FAILS(readlink("file", (char[8]){0}, 8), EINVAL);
    FAILS(readlink("missing", (char[8]){0}, 8), ENOENT);
}

TEST(targets_short_and_long)
{
    static const int lengths[] = {1, 59, 60, 61, 1000}; /* ext2 keeps up to 59 in the inode */
    char target[1001], start[4] = "...";

    for (int i = 0; i < COUNT(lengths); i++) {
        const char *name = format("link%d", i);
        memset(target, 'a' + i, lengths[i]);
        target[lengths[i]] = '\0';
        OK(symlink(target, name));
        CHECK_TEXT(target_of(name), target);
        CHECK_EQ(stat_of(name).st_size, lengths[i]);
    }
    CHECK_EQ(readlink("link4", start, 2), 2);
    CHECK_TEXT(start, "ee.");
}

TEST(a_target_is_relative_to_its_link)
{
    OK(mkdir("outer", 0755));
    OK(mkdir("outer/inner", 0755));
    make_file("outer/file", "text", 0644);
    OK(symlink("../file", "outer/inner/up"));
    OK(symlink("outer/inner", "down"));
    OK(symlink(get_current_dir_name(), "absolute"));
    CHECK_TEXT(text_of("absolute/down/up"), "text");
    CHECK_TEXT(text_of("down/../file"), "text");
    CHECK(S_ISDIR(stat_of("down/").st_mode));
}

TEST(some_calls_take_the_link_itself)
{
    OK(symlink("target", "link"));
    FAILS(open("link", O_RDONLY), ENOENT);
    FAILS(open("link", O_WRONLY | O_CREAT | O_EXCL, 0644), EEXIST);
    FAILS(mkdir("link", 0755), EEXIST);
    file_with("link", "made through the link");
    FAILS(open("link", O_RDONLY | O_NOFOLLOW), ELOOP);
    OK(link("link", "twin"));
    OK(rename("twin", "moved"));
    OK(unlink("link"));
    CHECK_TEXT(target_of("moved"), "target");
    CHECK_TEXT(text_of("target"), "made through the link");
}

TEST(forty_links_are_followed_and_loops_are_not)
{
    char name[8];

    make_file("0", "end", 0644);
    for (int number = 1; number <= 41; number++) {
        snprintf(name, sizeof name, "%d", number);
        OK(symlink(format("%d", number - 1), name));
    }
    CHECK_TEXT(text_of("40"), "end");
    FAILS(open("41", O_RDONLY), ELOOP);
    OK(symlink("pong", "ping"));
    OK(symlink("ping/deeper", "pong"));
    FAILS(open("ping", O_RDONLY), ELOOP);
    FAILS(mkdir("ping/below", 0755), ELOOP);
}

TEST(rename_replaces_a_file_that_stays_open)
{
    int replaced = file_with("to", "old");

    make_file("from", "new", 0644);
    OK(rename("from", "to"));
    FAILS(access("from", F_OK), ENOENT);
    CHECK_TEXT(text_of("to"), "new");
    CHECK_TEXT(rest_of(replaced), "old");
    CHECK_EQ(stat_of_fd(replaced).st_nlink, 0);
}

TEST(rename_between_links_to_one_file_does_nothing)
{
    make_file("first", "", 0644);
    OK(link("first", "second"));
    OK(rename("first", "first"));
    OK(rename("first", "second"));
    CHECK_EQ(stat_of("first").st_nlink, 2);
}

TEST(a_moved_directory_gets_a_new_parent)
{
    static const char *const paths[] = {"a", "b", "a/moving", "b/empty"};

    for (int i = 0; i < COUNT(paths); i++)
        OK(mkdir(paths[i], 0755));
    make_file("a/moving/file", "text", 0644);
    OK(rename("a/moving", "b/empty"));
    CHECK_EQ(stat_of("b/empty/..").st_ino, stat_of("b").st_ino);
    CHECK(stat_of("a").st_nlink == 2 && stat_of("b").st_nlink == 3);
    OK(rename("b/empty/", "a/back/"));
    CHECK(stat_of("a").st_nlink == 3 && stat_of("b").st_nlink == 2);
    CHECK_TEXT(text_of("a/back/file"), "text");
}

TEST(rename_errors)
{
    make_file("file", "", 0644);
    OK(mkdir("empty", 0755));
    OK(mkdir("full", 0755));
    OK(mkdir("full/inner", 0755));
    FAILS(rename("missing", "new"), ENOENT);
    FAILS(rename("file", "missing/new"), ENOENT);
    FAILS(rename("file", "empty"), EISDIR);
    FAILS(rename("empty", "file"), ENOTDIR);
    FAILS(rename("file", "new/"), ENOTDIR);
    FAILS(rename("empty", "full"), ENOTEMPTY);
    FAILS(rename("full/inner", "full"), ENOTEMPTY);
    FAILS(rename("full", "full/inner/new"), EINVAL);
    FAILS(rename("empty/.", "new"), EBUSY);
    FAILS(rename("file", "/proc/new"), EXDEV);
    FAILS(renameat2(AT_FDCWD, "full", AT_FDCWD, "empty", RENAME_NOREPLACE), EEXIST);
}

TEST(a_name_being_replaced_is_never_missing)
{
    make_file("name", "whole", 0644);
    _Atomic int *looks = map_shared(1);
    _Atomic bool *done = map_shared(1);
    pid_t renamer = SPAWN({
        while (*looks == 0)
            sched_yield();
        for (int round = 0; round < 50; round++) {
            make_file("next", "whole", 0644);
            OK(rename("next", "name"));
        }
        *done = true;
    });
    for (; !*done; ++*looks)
        CHECK_TEXT(text_of("name"), "whole");
    CHECK_EXITS(renamer, 0);
}
