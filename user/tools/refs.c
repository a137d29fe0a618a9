/*
 * A reference string, live. Each page named is a real page of this process, touched in the order
 * given, under a policy and a quota that the kernel enforces. All that is printed comes from the
 * kernel, and every page is checked after every trip to the disk.
 */
#include "user/lib/laboratory.h"

#include <ctype.h>
#include <getopt.h>
#include <limits.h>

#define WORDS       (PAGE / sizeof(uint32_t))
#define LINE_WIDTH  100
#define LABEL_WIDTH 10
#define CELL_SIZE   16
#define NONE        (-1)

static const char usage[] =
    "usage: refs [--policy NAME] --frames N [--quiet] PAGE...\n"
    "  PAGE is a number or a capital letter, with w after it for a write: 1 2 3w, or A,B,Cw\n"
    "  --quiet leaves out the table\n";

struct page {
    char name[12];
    uint32_t version; /* how often it has been written */
};

struct reference {
    int page;
    bool write;
};

static struct page *pages;
static struct reference *references;
static int page_count, reference_count;
static volatile uint32_t (*memory)[WORDS];

static void *resize(void *array, size_t count, size_t size)
{
    if (!(array = reallocarray(array, count, size)))
        err(2, "too many references");
    return array;
}

/* After a letter, only a small letter is a mark: AW looks too much like two pages. */
static bool is_mark(const char *text, bool after_number)
{
    return strlen(text) == 1 && strchr(after_number ? "rwRW" : "rw", text[0]);
}

static void add_reference(const char *word)
{
    char name[sizeof(pages->name)] = {word[0]}, *end = (char *)word + 1;
    bool is_number = isdigit(word[0]);
    int page = 0;

    errno = 0;
    if (is_number) /* in one spelling, so that 7, 07 and 0x7 are the same page */
        snprintf(name, sizeof(name), "%lu", strtoul(word, &end, tolower(word[1]) == 'x' ? 16 : 10));
    if (errno == ERANGE)
        errx(2, "'%s' is not a page: the highest number is %lu", word, ULONG_MAX);
    if (!(is_number || isupper(word[0])) || (*end && !is_mark(end, is_number)))
        errx(2, "'%s' is not a page: write a number or a capital letter, and w for a write", word);
    while (page < page_count && strcmp(pages[page].name, name) != 0)
        page++;
    if (page == page_count) {
        pages = resize(pages, ++page_count, sizeof(*pages));
        pages[page].version = 0;
        memcpy(pages[page].name, name, sizeof(name));
    }
    references = resize(references, reference_count + 1, sizeof(*references));
    references[reference_count++] = (struct reference){page, tolower(*end) == 'w'};
}

/* ---- The pages ---- */

static uint32_t address_of(int page)
{
    return (uintptr_t)memory[page];
}

static int page_at(uint32_t address)
{
    return address ? (int)((address - address_of(0)) / PAGE) : NONE;
}

static uint32_t pattern(int page, size_t word)
{
    return (page * WORDS + word + 1) * 2654435761u + pages[page].version;
}

static void fill(int page)
{
    pages[page].version++;
    for (size_t word = 0; word < WORDS; word++)
        memory[page][word] = pattern(page, word);
}

static void verify(int page)
{
    for (size_t word = 0; word < WORDS; word++) {
        if (memory[page][word] != pattern(page, word))
            errx(1, "page %s has come back with wrong contents", pages[page].name);
    }
}

static struct paging_status ask_about(int page)
{
    struct paging_status status = {.address = address_of(page)};

    if (prctl(PR_PAGING_STATUS, &status) < 0)
        err(1, "cannot get the paging status");
    return status;
}

static bool in_memory(int page)
{
    unsigned char resident;

    return mincore((void *)memory[page], PAGE, &resident) < 0 || resident & 1;
}

static int make_future(void)
{
    struct future_record *records = resize(NULL, reference_count, sizeof(*records));

    for (int i = 0; i < reference_count; i++)
        records[i].page = address_of(references[i].page);
    int fd = future_file(records, reference_count);
    free(records);
    return fd;
}

/* Fills every page and has the kernel put them all out, so that memory starts empty. */
static void set_up(struct paging_request *request)
{
    request->length = page_count * PAGE;
    memory =
        mmap(NULL, request->length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        err(2, "cannot map %d pages", page_count);
    for (int page = 0; page < page_count; page++)
        fill(page);
    request->start = address_of(0);
    if (strcmp(policy_needs(request->policy), "future") == 0)
        request->future_fd = make_future();
    if (prctl(PR_PAGING_CHOOSE, request) < 0)
        err(2, "the kernel refuses policy %s", request->policy);
    for (int page = 0; page < page_count; page++) {
        if (in_memory(page))
            errx(2, "the pages cannot leave memory: there is no swap space, or too little");
    }
}

/* ---- The table: a column for each reference, printed a screen's width at a time ---- */

enum {
    ROW_TIME,
    ROW_PAGE,
    FIRST_FRAME_ROW
};

static struct {
    int frames, *holder; /* the page in each row's frame */
    int column_width, columns, filled;
    char (*cells)[CELL_SIZE];
} table;

static int fault_row(void)
{
    return FIRST_FRAME_ROW + table.frames;
}

static int victim_row(void)
{
    return fault_row() + 1;
}

static char *cell(int row, int column)
{
    return table.cells[row * table.columns + column];
}

static void start_table(int frames)
{
    int widest = snprintf(NULL, 0, "%d", reference_count);

    for (int page = 0; page < page_count; page++) {
        if ((int)strlen(pages[page].name) > widest)
            widest = strlen(pages[page].name);
    }
    table.frames = frames < page_count ? frames : page_count;
    table.column_width = widest + strlen(">*+ ");
    table.columns = (LINE_WIDTH - LABEL_WIDTH) / table.column_width;
    table.cells = resize(NULL, (size_t)(victim_row() + 1) * table.columns, CELL_SIZE);
    table.holder = resize(NULL, table.frames, sizeof(int));
    for (int frame = 0; frame < table.frames; frame++)
        table.holder[frame] = NONE;
}

static const char *row_label(int row)
{
    static char label[24];

    if (row < FIRST_FRAME_ROW)
        return row == ROW_TIME ? "time" : "page";
    if (row >= fault_row())
        return row == fault_row() ? "fault" : "victim";
    snprintf(label, sizeof(label), "frame %d", row - FIRST_FRAME_ROW);
    return label;
}

/* Prints the columns that are filled, and empties them. */
static void print_table(void)
{
    if (table.filled == 0)
        return;
    for (int row = 0; row <= victim_row(); row++) {
        char line[LINE_WIDTH + CELL_SIZE];
        int length = sprintf(line, "%-*s", LABEL_WIDTH, row_label(row));
        for (int column = 0; column < table.filled; column++)
            length += sprintf(line + length, "%-*s", table.column_width, cell(row, column));
        while (line[length - 1] == ' ')
            length--;
        printf("%.*s\n", length, line);
    }
    printf("\n");
    table.filled = 0;
}

/* A new page takes its victim's row, or with a victim of NONE the first empty one. */
static void replace_in_table(int victim, int page)
{
    for (int frame = 0; frame < table.frames; frame++) {
        if (table.holder[frame] == victim) {
            table.holder[frame] = page;
            return;
        }
    }
}

static void add_column(int time, bool faulted, int victim)
{
    const struct reference *reference = &references[time];
    int column = table.filled++;

    if (faulted)
        replace_in_table(victim, reference->page);
    snprintf(cell(ROW_TIME, column), CELL_SIZE, " %d", time + 1);
    snprintf(cell(ROW_PAGE, column), CELL_SIZE, " %s%s", pages[reference->page].name,
             reference->write ? "w" : "");
    snprintf(cell(fault_row(), column), CELL_SIZE, faulted ? " F" : "");
    snprintf(cell(victim_row(), column), CELL_SIZE, " %s",
             victim == NONE ? "" : pages[victim].name);
    for (int frame = 0; frame < table.frames; frame++) {
        int page = table.holder[frame];
        struct paging_status status = ask_about(page == NONE ? 0 : page);
        bool hand = page_at(status.hand) == page && (int)status.resident == table.frames;
        if (page == NONE)
            snprintf(cell(FIRST_FRAME_ROW + frame, column), CELL_SIZE, " .");
        else
            snprintf(cell(FIRST_FRAME_ROW + frame, column), CELL_SIZE, "%c%s%s%s", hand ? '>' : ' ',
                     pages[page].name, status.used ? "*" : "", status.dirty ? "+" : "");
    }
    if (table.filled == table.columns)
        print_table();
}

/* Returns the kernel's counts after the last reference. */
static struct paging_status play(void)
{
    struct paging_status before = ask_about(0), after = before;

    for (int time = 0; time < reference_count; time++, before = after) {
        int page = references[time].page;
        verify(page);
        if (references[time].write)
            fill(page);
        after = ask_about(page);

        bool faulted = after.faults != before.faults;
        int victim =
            faulted && after.resident == before.resident ? page_at(after.last_victim) : NONE;
        if (victim != NONE && in_memory(victim))
            errx(1, "page %s was chosen, but is still in memory", pages[victim].name);
        if (table.cells)
            add_column(time, faulted, victim);
    }
    return after;
}

static _Noreturn void show_usage(int status)
{
    fputs(usage, status == 0 ? stdout : stderr);
    exit(status);
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"policy", required_argument, NULL, 'p'},
        {"frames", required_argument, NULL, 'f'},
        {"quiet", no_argument, NULL, 'q'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    struct paging_request request = {.flags = PAGING_EXACT, .log_fd = -1, .future_fd = -1};
    const char *policy = NULL;
    bool quiet = false;

    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == 'p')
            policy = optarg;
        else if (option == 'f')
            request.frames = parse_frames(optarg);
        else if (option == 'q')
            quiet = true;
        else if (option == 'h')
            show_usage(0);
        else
            show_usage(2);
    }
    for (int i = optind; i < argc; i++) {
        for (char *word = strtok(argv[i], ",; \t\r\n"); word; word = strtok(NULL, ",; \t\r\n"))
            add_reference(word);
    }
    if (!request.frames || !reference_count) {
        warnx(request.frames ? "there are no pages to refer to" : "--frames is missing");
        show_usage(2);
    }
    name_policy(&request, policy);
    set_up(&request);

    if (!quiet) {
        printf("%s, %u frames   > hand   * used   + dirty\n", request.policy, request.frames);
        start_table((int)request.frames);
    }
    struct paging_status end = play();
    print_table();
    printf("references: %u\nfaults: %u\n", end.references, end.faults);
    return 0;
}
