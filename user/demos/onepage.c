/* The life of one page: first touch, copy on write, eviction and return. docs/debugging.md follows
 * it in GDB. */
#include "user/lib/demo.h"

static volatile char page[PAGE] __attribute__((aligned(PAGE)));

static void child(void)
{
    page[0] = 'c';
    MUST(madvise((void *)page, PAGE, MADV_PAGEOUT)); /* what a shortage of frames would do */
    printf("after eviction: %d of 1 pages in RAM\n", resident_pages(page, 1));
    exit(page[0] != 'c');
}

int main(void)
{
    page[0] = 'p';
    if (start_child() == 0)
        child();
    claim(child_succeeds() && page[0] == 'p', "each process got back what it had written");
}
