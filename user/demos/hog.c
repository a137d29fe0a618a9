/*
 * A memory hog. It writes every word of as much memory as it is told to, reads it all back, and
 * shows the paging that this took. Ask for more than RAM and swap together and it is killed.
 */
#include "user/lib/demo.h"

#define WORDS_PER_PAGE (PAGE / sizeof(uint32_t))
#define MAX_WORKERS    64
#define MAX_MIB        2048

static const char *const counters[] = {"pgfault", "pgmajfault", "pswpout", "pswpin"};
#define COUNTERS (sizeof counters / sizeof *counters)

static uint32_t *memory;
static size_t pages, workers = 1;
static bool backwards;
static pthread_barrier_t all_written;

/*
 * No two words of one author are alike, so a page that comes back in the wrong place shows. The
 * author is 0, or the number of the child that has made the page its own.
 */
static uint32_t pattern(size_t word, uint32_t author)
{
    return (word + 1) * 2654435761u + author;
}

static void write_page(size_t page, uint32_t author)
{
    for (size_t word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++)
        memory[word] = pattern(word, author);
}

static void verify_page(size_t page, uint32_t author)
{
    for (size_t word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++)
        if (memory[word] != pattern(word, author))
            errx(1, "the word at %p is %#x, not %#x", (void *)&memory[word], memory[word],
                 pattern(word, author));
}

static void write_pages(size_t first, size_t end)
{
    for (size_t page = first; page < end; page++)
        write_page(page, 0);
}

static void verify_pages(size_t first, size_t end)
{
    for (size_t done = 0; done < end - first; done++)
        verify_page(backwards ? end - 1 - done : first + done, 0);
}

/* Each child reads everything and makes a few pages its own, which nobody else may notice. */
static void run_child(size_t number)
{
    size_t stride = 16 * workers;

    for (size_t page = number; page < pages; page += stride)
        write_page(page, number);
    for (size_t done = 0; done < pages; done++) {
        size_t page = backwards ? pages - 1 - done : done;
        verify_page(page, page % stride == number ? number : 0);
    }
    exit(0);
}

static void run_family(void)
{
    write_pages(0, pages);
    for (size_t number = 1; number < workers; number++)
        if (start_child() == 0)
            run_child(number);
    for (size_t number = 1; number < workers; number++)
        if (!child_succeeds())
            exit(1);
    verify_pages(0, pages);
}

/* Each thread writes one share and verifies the next thread's. */
static void *run_thread(void *argument)
{
    size_t mine = (size_t)argument, next = (mine + 1) % workers;

    write_pages(pages * mine / workers, pages * (mine + 1) / workers);
    pthread_barrier_wait(&all_written);
    verify_pages(pages * next / workers, pages * (next + 1) / workers);
    return NULL;
}

static void run_threads(void)
{
    pthread_t threads[MAX_WORKERS];
    size_t count = workers;

    pthread_barrier_init(&all_written, NULL, count);
    for (size_t number = 0; number < count; number++)
        threads[number] = start_thread(run_thread, (void *)number);
    for (size_t number = 0; number < count; number++)
        pthread_join(threads[number], NULL);
}

static size_t parse_count(const char *text, const char *what, long most)
{
    char *end;
    long count = strtol(text, &end, 10);

    if (*end != '\0' || count < 1 || count > most)
        errx(2, "%s must be a number from 1 to %ld, not '%s'", what, most, text);
    return count;
}

static _Noreturn void usage(void)
{
    fputs("usage: hog [-b] [-f PROCESSES | -t THREADS] MIB\n"
          "  -b  read back from the end, so that the pages still in RAM come first\n"
          "  -f  share the data among a forked family of this size\n"
          "  -t  divide the work among this many threads\n",
          stderr);
    exit(2);
}

int main(int argc, char **argv)
{
    long before[COUNTERS];
    int sharing = 0; /* the option -f or -t, if either is given */

    for (int option; (option = getopt(argc, argv, "bf:t:")) != -1;) {
        if (option == '?')
            usage();
        if (option == 'b') {
            backwards = true;
            continue;
        }
        if (sharing) {
            warnx("give only one -f or -t");
            usage();
        }
        sharing = option;
        workers = parse_count(optarg, option == 'f' ? "PROCESSES" : "THREADS", MAX_WORKERS);
    }
    if (optind != argc - 1)
        usage();
    size_t mib = parse_count(argv[optind], "MIB", MAX_MIB);
    pages = mib * (MIB / PAGE);
    memory = map(pages * PAGE, READ_WRITE, MAP_PRIVATE | MAP_NORESERVE, -1);

    for (size_t i = 0; i < COUNTERS; i++)
        before[i] = vmstat(counters[i]);
    if (sharing == 't')
        run_threads();
    else
        run_family();
    for (size_t i = 0; i < COUNTERS; i++)
        printf("%s %ld%s", counters[i], vmstat(counters[i]) - before[i],
               i + 1 < COUNTERS ? ", " : "\n");
    printf("ok: wrote and verified %zu MiB in %ld KiB of RAM\n", mib, meminfo_kib("MemTotal"));
}
