/* Demand paging. Mapping memory only makes a promise; a page gets its frame when it is touched. */
#include "user/lib/demo.h"

#define PAGES   256
#define TOUCHED 32

int main(void)
{
    volatile char *memory = map(PAGES * PAGE, READ_WRITE, MAP_PRIVATE, -1);
    int at_first = resident_pages(memory, PAGES);
    long cost[2];

    printf("mapped %d pages: %d in RAM\n", PAGES, at_first);
    for (int pass = 0; pass < 2; pass++) {
        long before = faults();
        for (int page = 0; page < PAGES; page += PAGES / TOUCHED)
            memory[page * PAGE] = 1;
        cost[pass] = faults() - before;
        printf("touched %d pages%s: %ld faults, %d in RAM\n", TOUCHED, pass ? " again" : "",
               cost[pass], resident_pages(memory, PAGES));
    }
    claim(at_first == 0 && resident_pages(memory, PAGES) == TOUCHED && cost[0] >= TOUCHED &&
              cost[1] == 0,
          "a page takes a frame, and a fault, only when it is first touched");
}
