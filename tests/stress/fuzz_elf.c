/*
 * Executes damaged programs.
 *
 *   fuzz_elf SEED ROUNDS
 *
 * Each may be refused, run, crash or spin. Only the kernel has to survive.
 */
#include "tests/stress/support/random.h"
#include "tests/stress/support/tiny_elf.h"

#include <sys/time.h>

#define REFUSED 200

static uint32_t damaged(uint32_t word)
{
    uint32_t edge = ONE_OF(0, 1, 3, PAGE, 0x10000, 0x08048000, 0x40000000, 0x80000000, 0xb7f00000,
                           USER_END - 8 * MIB, USER_END - PAGE, USER_END, -PAGE);

    return ONE_OF(edge, edge, edge - 1, edge + word, word ^ 1u << below(32), random_word());
}

static void save_damaged(const char *path, struct tiny_elf elf)
{
    for (int changes = below(4); changes > 0; changes--) {
        size_t first = one_in(4) ? 0 : offsetof(struct tiny_elf, segments);
        char *place = (char *)&elf + first + (below(offsetof(struct tiny_elf, code) - first) & ~3);
        uint32_t word;
        memcpy(&word, place, sizeof word);
        word = damaged(word);
        memcpy(place, &word, sizeof word);
    }
    save_program(path, elf, one_in(16) ? below(sizeof elf) : sizeof elf);
}

static _Noreturn void execute(void)
{
    const struct itimerval patience = {.it_value.tv_usec = 200000};

    become(NOBODY);
    OK(setitimer(ITIMER_REAL, &patience, NULL));
    for (int fd = 0; fd < 3; fd++)
        close(fd);
    execl("program", "program", NULL);
    _exit(REFUSED);
}

int main(int argc, char **argv)
{
    int ran = 0, refused = 0, crashed = 0;

    if (argc != 3)
        errx(2, "usage: fuzz_elf SEED ROUNDS");
    for (long round = 0; round < strtol(argv[2], NULL, 10); round++) {
        random_seed(strtoul(argv[1], NULL, 10), round);
        save_damaged("loader", tiny_elf(ET_DYN, NULL));
        save_damaged("program", tiny_elf(ONE_OF(ET_EXEC, ET_DYN), one_in(2) ? "loader" : NULL));
        int status = status_of(SPAWN(execute()));
        CHECK_NE(status, CHECK_FAILED << 8);
        ran += status == '?' << 8;
        refused += status == REFUSED << 8;
        crashed += WIFSIGNALED(status) && WTERMSIG(status) != SIGALRM;
    }
    printf("%d ran, %d refused, %d crashed\n", ran, refused, crashed);
    return !(ran && refused && crashed);
}
