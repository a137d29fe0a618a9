#include "tests/user/support/files.h"

const char *format(const char *pattern, ...)
{
    static __thread char text[512];
    va_list values;

    va_start(values, pattern);
    vsnprintf(text, sizeof text, pattern, values);
    va_end(values);
    return text;
}

void put(int fd, const char *text)
{
    CHECK_EQ(write(fd, text, strlen(text)), strlen(text));
}

int file_with(const char *path, const char *text)
{
    int fd = OK(open(path, O_RDWR | O_CREAT | O_TRUNC, 0644));

    put(fd, text);
    OK(lseek(fd, 0, SEEK_SET));
    return fd;
}

void make_file(const char *path, const char *text, mode_t mode)
{
    OK(close(file_with(path, text)));
    OK(chmod(path, mode));
}

char *rest_of(int fd)
{
    static char text[32768];
    size_t length = 0;

    for (ssize_t got; (got = OK(read(fd, text + length, sizeof text - length))) > 0;)
        length += got;
    CHECK_LT(length, sizeof text);
    text[length] = '\0';
    return text;
}

char *text_of(const char *path)
{
    int fd = OK(open(path, O_RDONLY));
    char *text = rest_of(fd);

    OK(close(fd));
    return text;
}

char *target_of(const char *link)
{
    static char target[PATH_MAX];

    target[OK(readlink(link, target, sizeof target - 1))] = '\0';
    return target;
}

int byte_at(int fd, off_t offset)
{
    unsigned char byte;

    CHECK_EQ(pread(fd, &byte, 1, offset), 1);
    return byte;
}

struct stat stat_of(const char *path)
{
    struct stat status;

    OK(lstat(path, &status));
    return status;
}

struct stat stat_of_fd(int fd)
{
    struct stat status;

    OK(fstat(fd, &status));
    return status;
}

void copy_file(const char *from, const char *to, mode_t mode)
{
    int source = OK(open(from, O_RDONLY)), copy = file_with(to, "");
    char buffer[16384];

    for (ssize_t got; (got = OK(read(source, buffer, sizeof buffer))) > 0;)
        CHECK_EQ(write(copy, buffer, got), got);
    OK(fchmod(copy, mode));
    OK(close(source));
    OK(close(copy));
}
