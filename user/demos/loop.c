/* A loop one page too large for memory. LRU always evicts the very page that is needed next. */
#include "user/lib/replay.h"

#define FRAMES 16
#define PAGES  (FRAMES + 1)
#define TURNS  20

int main(void)
{
    for (int time = 0; time < TURNS * PAGES; time++)
        refer_to(time % PAGES);
    printf("%d turns round %d pages: %d references\n", TURNS, PAGES, reference_count);

    int lru = show_faults("lru", FRAMES);
    show_faults("clock", FRAMES);
    int by_chance = show_faults("random", FRAMES);
    int mru = show_faults("mru", FRAMES);
    int opt = show_faults("opt", FRAMES);
    int lru_with_room = show_faults("lru", PAGES);
    claim(lru == reference_count && lru_with_room == PAGES,
          "one frame short, lru misses every time");
    claim(by_chance < lru / 2 && mru == opt, "random does far better, and mru is optimal");
}
