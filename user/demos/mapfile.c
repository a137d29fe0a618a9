/* A mapped file. A shared mapping is the file's own cached pages; a private one copies on write. */
#include "user/lib/demo.h"

#define PAGES 64

static char first_byte(int fd)
{
    char byte;

    MUST(pread(fd, &byte, 1, 0));
    return byte;
}

int main(void)
{
    int fd = scratch_file(PAGES * PAGE);
    volatile char *shared = map(PAGES * PAGE, READ_WRITE, MAP_SHARED, fd);
    volatile char *private = map(PAGES * PAGE, READ_WRITE, MAP_PRIVATE, fd);

    printf("mapped a file of %d pages: %d in RAM\n", PAGES, resident_pages(shared, PAGES));
    long before = faults();
    for (int page = 0; page < PAGES; page++)
        shared[page * PAGE] = 's';
    long cost = faults() - before;
    printf("stored to each page: %ld faults, %d in RAM\n", cost, resident_pages(shared, PAGES));
    claim(first_byte(fd) == 's', "read() sees a store to the shared mapping");

    MUST(pwrite(fd, "w", 1, 0));
    claim(shared[0] == 'w', "the shared mapping sees a write()");

    private[0] = 'p';
    claim(private[0] == 'p' && shared[0] == 'w' && first_byte(fd) == 'w',
          "a store to the private mapping stays out of the file");
}
