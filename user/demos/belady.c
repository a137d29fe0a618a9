/* Belady's anomaly. With one more frame, FIFO can fault more often. LRU and OPT never do. */
#include "user/lib/replay.h"

static bool has_anomaly(const char *policy)
{
    int with_three = show_faults(policy, 3);

    return show_faults(policy, 4) > with_three;
}

int main(void)
{
    static const int pages[] = {1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5};

    printf("references:");
    for (size_t time = 0; time < sizeof pages / sizeof *pages; time++) {
        printf(" %d", pages[time]);
        refer_to(pages[time]);
    }
    printf("\n");
    claim(has_anomaly("fifo"), "a fourth frame makes fifo worse");
    claim(!has_anomaly("lru") && !has_anomaly("opt"), "it cannot do that to lru or opt");
}
