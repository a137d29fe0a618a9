/* Small files and paths for tests. */
#pragma once

#include "tests/user/support/check.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

#define BAD_FD 999

/* The text lasts until this thread's next call. */
__attribute__((format(printf, 1, 2))) const char *format(const char *pattern, ...);

/* Writes all of the text. */
void put(int fd, const char *text);

/* Makes a file and returns it open for reading and writing, at its start. */
int file_with(const char *path, const char *text);

void make_file(const char *path, const char *text, mode_t mode);

/* All that is left to read. The text lasts until the next call of this or text_of. */
char *rest_of(int fd);

char *text_of(const char *path);

/* What a symbolic link holds. The text lasts until the next call. */
char *target_of(const char *link);

int byte_at(int fd, off_t offset);

/* Does not follow a symbolic link. */
struct stat stat_of(const char *path);

struct stat stat_of_fd(int fd);
void copy_file(const char *from, const char *to, mode_t mode);
