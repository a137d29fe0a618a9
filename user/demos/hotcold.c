/* The 80/20 rule. The past predicts the future only for a program that has favourite pages. */
#include "user/lib/replay.h"

#define PAGES      100
#define HOT        20
#define FRAMES     30
#define REFERENCES 2000

/* Returns how many of fifo's faults lru saves, in percent. */
static int compare_policies(int hot_percent)
{
    reference_count = 0;
    for (int time = 0; time < REFERENCES; time++) {
        bool hot = lrand48() % 100 < hot_percent;
        refer_to(hot ? lrand48() % HOT : HOT + lrand48() % (PAGES - HOT));
    }
    printf("%d references, %d%% of them to %d of %d pages\n", REFERENCES, hot_percent, HOT, PAGES);
    int fifo = show_faults("fifo", FRAMES);
    show_faults("clock", FRAMES);
    int lru = show_faults("lru", FRAMES);
    show_faults("opt", FRAMES);
    return 100 * (fifo - lru) / fifo;
}

int main(void)
{
    srand48(1);
    claim(abs(compare_policies(100 * HOT / PAGES)) < 3, "with no locality, lru is as good as fifo");
    claim(compare_policies(80) > 15, "with hot pages, lru keeps them and fifo does not");
}
