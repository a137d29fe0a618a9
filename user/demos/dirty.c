/*
 * Dirty-page tracking for a garbage collector. Write-protect the heap after a collection, and the
 * first store to each page traps. The next collection need only scan the pages that trapped.
 */
#include "user/lib/demo.h"

#define PAGES  64
#define STORES 1000

static char *heap;
static volatile bool dirty[PAGES];
static volatile int traps;

static void note_store(int number, siginfo_t *info, void *context)
{
    size_t page = ((uintptr_t)info->si_addr - (uintptr_t)heap) / PAGE;

    (void)context;
    if (page >= PAGES) {
        signal(number, SIG_DFL); /* a real bug: let it fault again and end the program */
        return;
    }
    dirty[page] = true;
    traps++;
    mprotect(heap + page * PAGE, PAGE, READ_WRITE);
}

/* The program runs, storing to every `stride`th page; then the collector looks. */
static bool cycle(int stride, char value)
{
    volatile char *objects = heap;
    int to_scan = 0;
    bool exact = true;

    traps = 0;
    MUST(mprotect(heap, PAGES * PAGE, PROT_READ));
    for (int store = 0; store < STORES; store++)
        objects[store * stride % PAGES * PAGE] = value;

    for (int page = 0; page < PAGES; page++) {
        exact &= dirty[page] == (objects[page * PAGE] == value);
        to_scan += dirty[page];
        dirty[page] = false;
    }
    printf("%d stores: %d traps, %d of %d pages to scan\n", STORES, traps, to_scan, PAGES);
    return exact && traps == to_scan;
}

int main(void)
{
    heap = map(PAGES * PAGE, READ_WRITE, MAP_PRIVATE, -1);
    on_segv(note_store);
    claim(cycle(8, 'a') && cycle(16, 'b'), "exactly the changed pages were found, at a trap each");
}
