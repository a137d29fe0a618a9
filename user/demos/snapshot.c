/*
 * A snapshot by fork. The child saves the data as it was at the instant of the fork, while the
 * parent carries on changing it. Only the pages that change are ever copied.
 */
#include "user/lib/demo.h"

#define PAGES    64
#define CHANGED  16
#define SIZE     (PAGES * PAGE)
#define PER_PAGE (PAGE / (int)sizeof(int))
#define ACCOUNTS (PAGES * PER_PAGE)

static int total(const int *accounts)
{
    int sum = 0;

    for (int account = 0; account < ACCOUNTS; account++)
        sum += accounts[account];
    return sum;
}

int main(void)
{
    int *accounts = map(SIZE, READ_WRITE, MAP_PRIVATE, -1);
    int file = scratch_file(0), changed[2];
    char byte;

    for (int account = 0; account < ACCOUNTS; account++)
        accounts[account] = 1;

    MUST(pipe(changed));
    if (start_child() == 0) {
        MUST(read(changed[0], &byte, 1)); /* the worst case: saving starts after every change */
        return MUST(write(file, accounts, SIZE)) != SIZE;
    }
    long before = faults();
    for (int page = 0; page < CHANGED; page++)
        accounts[page * PER_PAGE] += 1000;
    long cost = faults() - before;
    MUST(write(changed[1], "", 1));
    if (!child_succeeds())
        errx(1, "the snapshot was not saved");

    int saved = total(map(SIZE, PROT_READ, MAP_SHARED, file));
    printf("parent changed %d of %d pages: %ld faults\n", CHANGED, PAGES, cost);
    printf("total at the fork %d, in the snapshot %d, now %d\n", ACCOUNTS, saved, total(accounts));
    claim(saved == ACCOUNTS && cost < PAGES, "the snapshot is of one instant, and cost few copies");
}
