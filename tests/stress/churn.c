/*
 * Changes files in the current folder until it is killed, or for so many steps.
 *
 *   churn SEED STEPS
 *
 * Word N of a file holds N + its number, which is its name. "synced PATH BYTES" promises that this
 * much of that file will never change. Most files are never synced, and come and go.
 */
#include "tests/stress/support/random.h"
#include "tests/user/support/files.h"

#include <err.h>
#include <stdlib.h>

#define SCRATCH_FILES 300
#define FOLDERS       12
#define WORDS         1024

static void append(int fd, uint32_t number, uint32_t pieces)
{
    uint32_t words[WORDS], first = (uint32_t)stat_of_fd(fd).st_size / sizeof *words;

    for (uint32_t piece = 0; piece < pieces; piece++) {
        for (uint32_t i = 0; i < WORDS; i++)
            words[i] = number + first++;
        CHECK_EQ(write(fd, words, sizeof words), sizeof words);
    }
}

static void promise(int fd, const char *folder, const char *path)
{
    OK(fsync(fd));
    for (int i = 0; i < 2; i++) {
        int above = OK(open(i ? "." : folder, O_RDONLY));
        OK(fsync(above));
        OK(close(above));
    }
    dprintf(STDOUT_FILENO, "synced %s %ld\n", path, (long)stat_of_fd(fd).st_size);
}

static void change_scratch(const char *folder)
{
    char path[64], other[64];
    uint32_t number = below(SCRATCH_FILES / FOLDERS);

    snprintf(path, sizeof path, "%s/scratch-with-a-long-name-%u", folder, number);
    snprintf(other, sizeof other, "%s/inner%u", folder, below(3));
    if (one_in(6)) {
        if (mkdir(other, 0755) < 0)
            rmdir(other);
    } else if (one_in(6)) {
        snprintf(other, sizeof other, "folder%u/scratch-with-a-long-name-0", below(FOLDERS));
        rename(path, other);
    } else if (one_in(20)) {
        snprintf(path, sizeof path, "folder%u/inner%u", below(FOLDERS), below(3));
        rename(path, other);
    } else if (one_in(3)) {
        unlink(path);
    } else {
        int fd = OK(open(path, O_WRONLY | O_CREAT | O_TRUNC, 0644));
        append(fd, number, ONE_OF(0, 1, 5, 20, 80));
        OK(close(fd));
    }
}

int main(int argc, char **argv)
{
    char folder[16], path[64], kept_folder[16];
    uint32_t number = 0;
    int kept = -1;

    if (argc != 3)
        errx(2, "usage: churn SEED STEPS");
    uint32_t seed = strtoul(argv[1], NULL, 10), steps = strtoul(argv[2], NULL, 10);
    random_seed(seed, 0);
    for (uint32_t step = 0; step < steps; step++) {
        snprintf(folder, sizeof folder, "folder%u", below(FOLDERS));
        CHECK(mkdir(folder, 0755) == 0 || errno == EEXIST);
        if (step % 200 == 0) {
            close(kept);
            number = seed % 10000 * 100000 + step;
            snprintf(kept_folder, sizeof kept_folder, "%s", folder);
            snprintf(path, sizeof path, "%s/%u", folder, number);
            kept = OK(open(path, O_WRONLY | O_CREAT | O_EXCL, 0644));
            append(kept, number, ONE_OF(1, 3, 11, 40));
            promise(kept, kept_folder, path);
        } else if (one_in(20)) {
            append(kept, number, below(6)); /* the part that was promised is still at stake */
            if (one_in(8))
                promise(kept, kept_folder, path);
        } else {
            change_scratch(folder);
        }
    }
}
