/* A scan. Pages that are used once flush the busy ones out, unless the policy counts uses. */
#include "user/lib/replay.h"

#define FRAMES  32
#define BUSY    16
#define SCANNED 48
#define ROUNDS  10

/* Every page has to be loaded once. What else does the policy load? */
static int reloads(const char *policy)
{
    return show_faults(policy, FRAMES) - (BUSY + ROUNDS * SCANNED);
}

int main(void)
{
    int next_new_page = BUSY;

    for (int round = 0; round < ROUNDS; round++) {
        for (int time = 0; time < 4 * BUSY; time++)
            refer_to(time % BUSY);
        for (int time = 0; time < SCANNED; time++)
            refer_to(next_new_page++);
    }
    printf("%d rounds of work on %d pages, each followed by a scan of %d new ones: %d pages\n",
           ROUNDS, BUSY, SCANNED, next_new_page);

    int flushed = (ROUNDS - 1) * BUSY;
    claim(reloads("lru") == flushed && reloads("clock") == flushed,
          "lru and clock lose all the busy pages to every scan");
    claim(reloads("lfu") == 0 && reloads("car") <= BUSY && reloads("opt") == 0,
          "lfu, car and opt keep them");
}
