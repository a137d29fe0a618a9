/* The results for a terminal. The totals come last, where the eye lands. */
#include "scripts/sim/paging/study.h"

#define TABLE_WIDTH 88 /* beside the labels; a longer step table is cut into blocks */
#define LABEL_WIDTH 11
#define BAR_WIDTH   50

/* The rows of a step table, which has a column for each reference. Frame i is ROW_FRAMES + i. */
enum {
    ROW_TIME,
    ROW_PAGE,
    ROW_FAULT,
    ROW_VICTIM,
    ROW_WRITTEN,
    ROW_FRAMES
};

struct cell {
    char text[sizeof(struct page_text) + 4];
};

static int widest_page(const struct trace *trace)
{
    size_t widest = 0;

    for (uint32_t page = 0; page < trace->page_count; page++) {
        size_t width = strlen(trace_page_text(trace, page).text);
        widest = MAX(widest, width);
    }
    return (int)widest;
}

/* Each cell has one character before its value, for the hand. */
static void fill_column(struct cell *column, struct machine *machine, uint32_t frames)
{
    const struct trace *trace = machine->trace;
    struct step step = machine_step(machine);
    bool show_used = machine->replacer.policy->needs == NEEDS_BITS;
    uint32_t hand = machine_hand(machine);
    const size_t size = sizeof(column->text);

    memset(column, 0, (ROW_FRAMES + frames) * sizeof(*column));
    snprintf(column[ROW_TIME].text, size, " %u", machine->time);
    snprintf(column[ROW_PAGE].text, size, " %s%s", trace_page_text(trace, step.page).text,
             !step.write                         ? ""
             : trace->notation == NOTATION_NAMES ? ":w"
                                                 : "w");
    if (step.fault)
        snprintf(column[ROW_FAULT].text, size, " F");
    if (step.victim != NO_PAGE)
        snprintf(column[ROW_VICTIM].text, size, " %s", trace_page_text(trace, step.victim).text);
    if (step.write_backs)
        snprintf(column[ROW_WRITTEN].text, size, " %u", step.write_backs);
    for (uint32_t i = 0; i < frames; i++) {
        const struct frame *frame = i < machine->replacer.count ? &machine->frames[i] : NULL;
        snprintf(column[ROW_FRAMES + i].text, size, "%c%s%s%s", i == hand ? '>' : ' ',
                 frame ? trace_page_text(trace, frame->page).text : ".",
                 frame && frame->used && show_used ? "*" : "", frame && frame->dirty ? "+" : "");
    }
}

struct block {
    struct cell *cells; /* by column, then row */
    size_t rows, columns;
    int width;
};

static void print_row(const struct block *block, const char *label, size_t row)
{
    int blanks = LABEL_WIDTH - printf("%s", label); /* they wait for text, so none ends a line */

    for (size_t column = 0; column < block->columns; column++) {
        const char *text = block->cells[column * block->rows + row].text;
        if (*text) {
            printf("%*s%s", MAX(blanks, 0), "", text);
            blanks = 0;
        }
        blanks += block->width - (int)strlen(text);
    }
    printf("\n");
}

static void print_block(const struct block *block, bool has_writes)
{
    print_row(block, "time", ROW_TIME);
    print_row(block, "page", ROW_PAGE);
    for (size_t row = ROW_FRAMES; row < block->rows; row++) {
        char label[32];
        snprintf(label, sizeof(label), "frame %zu", row - ROW_FRAMES);
        print_row(block, label, row);
    }
    print_row(block, "fault", ROW_FAULT);
    print_row(block, "victim", ROW_VICTIM);
    if (has_writes)
        print_row(block, "written", ROW_WRITTEN);
    printf("\n");
}

static void print_steps(const struct study *study, const struct run *run)
{
    bool has_writes = study->trace.writes > 0;
    int page_width = widest_page(&study->trace) + 3 + has_writes;
    int time_width = snprintf(NULL, 0, "%u", study->options.last_step) + 1;
    struct block block = {.rows = ROW_FRAMES + run->frames, .width = MAX(page_width, time_width)};
    size_t most = TABLE_WIDTH / (size_t)block.width;
    struct machine machine;

    printf("%s, %u frame%s%s%s%s\n", run->policy->name, run->frames, plural(run->frames),
           run->policy->hand ? "   > hand" : "",
           run->policy->needs == NEEDS_BITS ? "   * used" : "", has_writes ? "   + dirty" : "");
    block.cells = allocate(most * block.rows, sizeof(struct cell));
    study_start_steps(study, run, &machine);
    while (machine.time < study->options.last_step) {
        for (block.columns = 0; block.columns < most && machine.time < study->options.last_step;)
            fill_column(&block.cells[block.columns++ * block.rows], &machine, run->frames);
        print_block(&block, has_writes);
    }
    machine_destroy(&machine);
    free(block.cells);
}

static void print_working_set(const struct study *study, const struct working_set *set)
{
    printf("working set, window %u: mean %.2f, peak %u\n", set->window, set->mean, set->peak);
    printf("%10s %8s\n", "time", "size");
    for (uint32_t point = 0; point < study->options.points; point++) {
        uint32_t bar = DIV_ROUND_UP(set->sizes[point] * MIN(set->peak, BAR_WIDTH), set->peak);
        printf("%10u %8u  ", study_time_at(study, point), set->sizes[point]);
        while (bar--)
            putchar('#');
        printf("\n");
    }
    printf("\n");
}

/* `run` is NULL for a map of references alone. */
static void print_map(const struct study *study, const struct run *run)
{
    const struct trace *trace = &study->trace;
    uint32_t points = study->options.points;
    int width = widest_page(trace);

    if (run)
        printf("%s, %u frame%s   F fault   ", run->policy->name, run->frames, plural(run->frames));
    printf(". referenced   time runs right, from 1 to %u\n", trace->length);
    for (uint32_t row = 0; row < study->options.map_rows; row++) {
        printf("%*s", width, trace_page_text(trace, study->map.first_page[row]).text);
        if (study->options.map_rows < trace->page_count)
            printf(" - %*s", width, trace_page_text(trace, study->map.last_page[row]).text);
        printf(" |");
        for (uint32_t cell = row * points; cell < (row + 1) * points; cell++)
            putchar(run && run->fault_map[cell] ? 'F' : study->map.references[cell] ? '.' : ' ');
        printf("|\n");
    }
    printf("\n");
}

static struct cell time_text(double time)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    struct cell cell;
    size_t unit = 0;

    for (; time >= 1000 && unit + 1 < ARRAY_SIZE(units); unit++)
        time /= 1000;
    snprintf(cell.text, sizeof(cell.text), "%.3f %s", time, units[unit]);
    return cell;
}

static void print_one_run(const struct study *study, const struct run *run)
{
    printf("hits: %u\n", study->trace.length - run->faults);
    printf("fault rate: %.4g%%\n", 100 * study_fault_rate(study, run));
    printf("write-backs: %u\n", run->write_backs);
    printf("effective access time: %s\n", time_text(study_access_time(study, run)).text);
    printf("faults: %u\n", run->faults);
}

static void print_comparison(const struct study *study)
{
    const struct run *end = study->runs + study->run_count;

    printf("\n%-15s %8s %10s %11s %12s %12s%s\n", "policy", "frames", "faults", "fault rate",
           "write-backs", "access time", study->runs->opt ? "  above opt" : "");
    for (const struct run *run = study->runs; run < end; run++) {
        printf("%-15s %8u %10u %10.4g%% %12u %12s", run->policy->name, run->frames, run->faults,
               100 * study_fault_rate(study, run), run->write_backs,
               time_text(study_access_time(study, run)).text);
        if (run->opt)
            printf(" %9.1f%%", 100.0 * run->faults / run->opt->faults - 100);
        printf("%s\n", run->anomaly ? "  <- anomaly" : "");
    }
    for (const struct run *run = study->runs; run < end; run++) {
        if (run->anomaly)
            printf("Belady's anomaly: %s has %u faults with %u frame%s, but %u with %u\n",
                   run->policy->name, run->anomaly->faults, run->anomaly->frames,
                   plural(run->anomaly->frames), run->faults, run->frames);
    }
}

void print_text(const struct study *study)
{
    const struct options *options = &study->options;
    const struct trace *trace = &study->trace;

    for (size_t i = 0; i < study->run_count; i++) {
        if (options->first_step)
            print_steps(study, &study->runs[i]);
        if (options->map_rows)
            print_map(study, &study->runs[i]);
    }
    if (options->map_rows && study->run_count == 0)
        print_map(study, NULL);
    for (size_t i = 0; i < options->window_count; i++)
        print_working_set(study, &study->working_sets[i]);

    printf("references: %u (%u write%s, %u page%s)\n", trace->length, trace->writes,
           plural(trace->writes), trace->page_count, plural(trace->page_count));
    if (study->run_count == 1)
        print_one_run(study, study->runs);
    else if (study->run_count > 1)
        print_comparison(study);
}
