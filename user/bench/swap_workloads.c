#include "user/bench/swap_workloads.h"

#include "user/lib/demo.h"
#include "user/lib/stopwatch.h"

#define WORDS          (PAGE / sizeof(uint32_t))
#define DATA_PAGES     (64 * MIB / PAGE)
#define RESIDENT_PAGES (24 * MIB / PAGE) /* how many of those RAM is left to hold */

static uint32_t (*data)[WORDS];
static uint16_t versions[DATA_PAGES]; /* of each page's first and last words */

static uint32_t pattern(size_t page, size_t word)
{
    return (page * WORDS + word + 1) * 2654435761u;
}

static void touch(size_t page, bool write)
{
    volatile uint32_t *first = &data[page][0], *last = &data[page][WORDS - 1];

    if (*first != pattern(page, 0) + versions[page] ||
        *last != pattern(page, WORDS - 1) + versions[page])
        errx(1, "page %zu has the wrong contents", page);
    if (write) {
        *first = pattern(page, 0) + ++versions[page];
        *last = pattern(page, WORDS - 1) + versions[page];
    }
}

static void fill(void)
{
    for (size_t page = 0; page < DATA_PAGES; page++) {
        versions[page] = 0;
#pragma GCC unroll 16
        for (size_t word = 0; word < WORDS; word++)
            data[page][word] = pattern(page, word);
    }
}

void verify_every_word(void)
{
    for (size_t page = 0; page < DATA_PAGES; page++) {
        touch(page, false);
        for (size_t word = 1; word < WORDS - 1; word++) {
            if (data[page][word] != pattern(page, word))
                errx(1, "page %zu has the wrong contents", page);
        }
    }
}

int first_fill(void)
{
    MUST(madvise(data, sizeof(*data) * DATA_PAGES, MADV_DONTNEED));
    stopwatch_start();
    fill();
    stopwatch_stop();
    return DATA_PAGES;
}

int sequential(void)
{
    stopwatch_start();
    for (size_t i = 0; i < 2 * DATA_PAGES; i++)
        touch(i % DATA_PAGES, true);
    stopwatch_stop();
    return 2 * DATA_PAGES;
}

/* Every other touch is a write. */
static int touch_at_random(int count, unsigned hot_percent)
{
    const size_t hot_pages = DATA_PAGES / 5;
    unsigned seed = 1;

    stopwatch_start();
    for (int i = 0; i < count; i++) {
        size_t pick = rand_r(&seed);
        bool hot = (unsigned)rand_r(&seed) % 100 < hot_percent;
        touch(hot ? pick % hot_pages : hot_pages + pick % (DATA_PAGES - hot_pages), i % 2);
    }
    stopwatch_stop();
    return count;
}

int eighty_twenty(void)
{
    return touch_at_random(40000, 80);
}

/* A fifth of the touches to a fifth of the pages favours none. */
int uniform(void)
{
    return touch_at_random(12000, 20);
}

static void lock_pages(long count)
{
    if (count > 0)
        MUST(mlock(map(count * PAGE, READ_WRITE, MAP_PRIVATE, -1), count * PAGE));
}

/*
 * Locks memory away until RESIDENT_PAGES of the data fit in what is left. A kernel's own figures
 * are only a first guess at that, so we then fill the data and count how much of it stays.
 */
void lock_ballast(void)
{
    const long margin = 1024; /* so that the guess locks too little, and not too much */
    FILE *drop = fopen("/proc/sys/vm/drop_caches", "w");

    sync();
    if (!drop || fputs("1\n", drop) < 0 || fclose(drop) != 0)
        err(1, "cannot drop the caches");
    MUST(mlockall(MCL_CURRENT));
    data = map(sizeof(*data) * DATA_PAGES, READ_WRITE, MAP_PRIVATE, -1);
    long available = meminfo_kib("MemAvailable") / (PAGE / 1024);
    lock_pages(available - RESIDENT_PAGES - margin);
    fill();
    lock_pages(resident_pages(data, DATA_PAGES) - RESIDENT_PAGES);
}

int resident_data_kib(void)
{
    return resident_pages(data, DATA_PAGES) * (PAGE / 1024);
}
