/* Copy-on-write. After fork, parent and child share every frame until one of them writes to it. */
#include "user/lib/demo.h"

#define PAGES   64
#define WRITTEN 16

static int count_pages(const volatile char *memory, char value)
{
    int count = 0;

    for (int page = 0; page < PAGES; page++)
        count += memory[page * PAGE] == value;
    return count;
}

static bool read_then_write(volatile char *memory)
{
    long at_start = faults();
    int inherited = count_pages(memory, 'p');
    long after_reads = faults();
    for (int page = 0; page < WRITTEN; page++)
        memory[page * PAGE] = 'c';
    long after_writes = faults();

    printf("child read %d pages: %ld faults\n", inherited, after_reads - at_start);
    printf("child wrote %d pages: %ld faults\n", WRITTEN, after_writes - after_reads);
    return inherited == PAGES && after_reads - at_start < WRITTEN &&
           after_writes - after_reads >= WRITTEN;
}

int main(void)
{
    char *memory = map(PAGES * PAGE, READ_WRITE, MAP_PRIVATE, -1);

    memset(memory, 'p', PAGES * PAGE);
    if (start_child() == 0)
        return !read_then_write(memory);
    claim(child_succeeds() && count_pages(memory, 'p') == PAGES,
          "a page is copied only when written, and the parent's data is unchanged");
}
