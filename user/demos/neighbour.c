/*
 * Local against global replacement. A modest process takes turns with a hog. If any page may be
 * the victim, the hog takes its neighbour's frames; with quotas it can only take its own.
 */
#include "user/lib/measures.h"
#include "user/lib/options.h"

#define TURNS 3

static void run_hog(sem_t *go, sem_t *done)
{
    int pages = 2 * ram_pages();
    char *memory = map(pages * PAGE, READ_WRITE, MAP_PRIVATE | MAP_NORESERVE, -1);

    for (int turn = 0; turn < TURNS; turn++) {
        MUST(sem_wait(go));
        write_each_page(memory, pages);
        MUST(sem_post(done));
    }
    exit(0);
}

/* Returns how many faults the neighbour took on pages that it had already. */
static long live_beside_hog(const char *allocation, int pages)
{
    sem_t *go = map(PAGE, READ_WRITE, MAP_SHARED, -1), *done = go + 1;
    long count = 0;

    set_option("allocation", allocation);
    MUST(sem_init(go, true, 0));
    MUST(sem_init(done, true, 0));
    if (start_child() == 0)
        run_hog(go, done);

    char *memory = map(pages * PAGE, READ_WRITE, MAP_PRIVATE, -1);
    write_each_page(memory, pages);
    for (int turn = 0; turn < TURNS; turn++) {
        MUST(sem_post(go));
        MUST(sem_wait(done));
        faults(); /* its code is shared, so no quota protects it: fetch it before counting */
        long before = faults();
        write_each_page(memory, pages);
        count += faults() - before;
    }
    if (!child_succeeds())
        exit(1);
    MUST(munmap(memory, pages * PAGE));
    printf("allocation=%s: the neighbour took %ld faults\n", allocation, count);
    return count;
}

int main(void)
{
    int pages = ram_pages() / 16;

    need_small_machine();
    need_swap(3 * ram_pages());
    set_option("fault_around", "off"); /* so that each lost page is one fault */
    printf("a neighbour of %d pages takes %d turns with a hog of twice the RAM\n", pages, TURNS);
    claim(live_beside_hog("global", pages) >= pages, "under global replacement it loses its pages");
    claim(live_beside_hog("equal", pages) == 0, "under local replacement it loses none");
}
