/*
 * Reads reference strings as people type and save them. Where the text could mean two things it
 * is refused, and a line that is skipped is named on stderr. docs/traces.md has the rules.
 */
#include "scripts/sim/read/formats.h"
#include "scripts/sim/read/heading.h"

#include <ctype.h>

#define MAX_TITLES      10
#define MARKED_EXAMPLES "write a mark with its page, as in 3:w or A:w"

struct reader {
    struct trace *trace;
    struct input *input;
    uint64_t page_size;
    unsigned titles;
    uint64_t first_line;    /* of the references */
    struct heading heading; /* of the last title */
    bool in_columns;
    bool letters_seen[128];
    uint64_t rows, numbered_rows, last_row_number; /* of a table that has no heading */
};

static _Noreturn void reject(const struct reader *reader, const struct token *token,
                             const char *cause)
{
    input_fail(reader->input, "'%s' %s", printable(token->text, token->length), cause);
}

static void check_name(struct reader *reader, const struct token *token)
{
    int letter = (unsigned char)PAGE_LETTER(token->value);

    if (reader->page_size)
        reject(reader, token, "is not an address, which --page-size calls for");
    if (reader->letters_seen[isupper(letter) ? tolower(letter) : toupper(letter)])
        reject(reader, token, "has a letter that came before in the other case; keep to one");
    reader->letters_seen[letter] = true;
}

static void add_page(struct reader *reader, const struct token *token, enum mark mark)
{
    struct trace *trace = reader->trace;
    bool named = token->kind == TOKEN_NAME;
    uint64_t page = reader->page_size ? token->value / reader->page_size : token->value;

    if (token->kind == TOKEN_GAP)
        input_fail(reader->input, "a page is missing between two commas or semicolons");
    if (!token_is_page(token))
        reject(reader, token,
               "is not a page: expected a whole number (12, 0x1f) or a letter (A, P1)");
    if (mark && token->mark)
        reject(reader, token, "has two marks");
    if (trace->length == 0)
        trace->notation = named ? NOTATION_NAMES : token->hex ? NOTATION_HEX : NOTATION_DECIMAL;
    if (named != (trace->notation == NOTATION_NAMES))
        reject(reader, token, "mixes numbered and lettered pages; hex needs its 0x");
    if (named)
        check_name(reader, token);
    else if (page > MAX_PAGE)
        reject(reader, token, "is above the limit of 2^53 - 1 for a page number");
    trace_add(trace, page, mark == MARK_WRITE || token->mark == MARK_WRITE);
}

/* R and W are marks on a line that has numbers, and pages on a line of letters. */
static bool has_loose_marks(struct cursor line)
{
    bool numbers = false, marks = false;

    for (struct token token; (token = token_next(&line)).kind != TOKEN_END;) {
        if (token.kind == TOKEN_MARK)
            return true;
        numbers |= token.kind == TOKEN_NUMBER;
        marks |= token_as_mark(&token) != MARK_NONE;
    }
    return numbers && marks;
}

/* "R 1 W 2" or "1 R 2 W". Every page needs its mark, or "1 W 2" could be read either way. */
static void read_pairs(struct reader *reader, struct cursor line)
{
    struct token first = token_next(&line);
    bool mark_first = token_as_mark(&first);

    for (; first.kind != TOKEN_END; first = token_next(&line)) {
        struct token second = token_next(&line);
        enum mark mark = token_as_mark(mark_first ? &first : &second);
        if (!mark || second.kind == TOKEN_END)
            reject(reader, &first, "does not pair up with a page or mark; " MARKED_EXAMPLES);
        add_page(reader, mark_first ? &second : &first, mark);
    }
}

/* A spreadsheet writes a cell that shows 1,200 as "1,200". */
static bool starts_with_thousands(struct cursor line)
{
    const char *comma = line.at + 1 + strspn(line.at + 1, "0123456789");

    return line.at[0] == '"' && comma[0] == ',' && strspn(comma + 1, "0123456789") == 3 &&
           comma[4] == '"';
}

static void read_list(struct reader *reader, struct cursor line)
{
    struct trace *trace = reader->trace;
    uint32_t start = trace->length;

    if (starts_with_thousands(line))
        input_fail(reader->input, "is this one page or two? Remove the comma or the quotes");
    if (line.at + strcspn(line.at, "rRwW") < line.end && has_loose_marks(line)) {
        read_pairs(reader, line);
    } else {
        for (struct token token; (token = token_next(&line)).kind != TOKEN_END;)
            add_page(reader, &token, MARK_NONE);
    }
    uint64_t first = trace->pages[trace->references[start].page];
    bool counts_on = reader->rows == 0 ? first <= 1 : first == reader->last_row_number + 1;
    reader->numbered_rows += trace->length - start == 2 && counts_on;
    reader->last_row_number = first;
    reader->rows++;
}

static struct token only_token(const struct reader *reader, struct cursor row, int column)
{
    struct cursor field = heading_field(&reader->heading, row, column);
    struct token token = token_next(&field);

    if (token_next(&field).kind != TOKEN_END)
        input_fail(reader->input, "column %d holds more than one value", column + 1);
    return token;
}

static void read_row(struct reader *reader, struct cursor row)
{
    const struct heading *heading = &reader->heading;
    struct token page = only_token(reader, row, heading->page_column);
    enum mark mark = MARK_NONE;

    if (heading_count_fields(heading, row) > heading->columns)
        input_fail(reader->input, "the row has more fields than the header's %d", heading->columns);
    if (page.kind == TOKEN_END)
        input_fail(reader->input, "the page is missing from column %d", heading->page_column + 1);
    if (heading->mark_column >= 0) {
        struct token token = only_token(reader, row, heading->mark_column);
        mark = token_as_mark(&token);
        if (!mark && token.kind != TOKEN_END)
            reject(reader, &token, "is not R, W, read or write");
    }
    add_page(reader, &page, mark);
}

static bool names_only_columns(const struct heading *heading)
{
    return heading->columns > 0 && heading->page_column >= 0 && heading->unknown_columns == 0;
}

/* Decides from the first line of references whether the title above it names columns. */
static void choose_layout(struct reader *reader, struct cursor row)
{
    const struct heading *heading = &reader->heading;
    bool has_pages = heading->page_column >= 0, spaced = heading->delimiter == ' ';

    if (heading->addresses && !reader->page_size)
        input_fail(reader->input, "the header says that these are addresses; give --page-size");
    if (heading->columns < 2) {
        struct cursor rest = row;
        token_next(&rest);
        reader->in_columns = names_only_columns(heading) && token_next(&rest).kind == TOKEN_END;
        return;
    }
    bool same_shape = heading_count_fields(heading, row) == heading->columns;
    if (spaced)
        reader->in_columns = same_shape && names_only_columns(heading);
    else
        reader->in_columns = has_pages;
    /* "Page references" over "1, 2" is a title, but over "1 2" it may name two columns. */
    if (!reader->in_columns && same_shape && !(spaced && strpbrk(row.at, ",;")))
        input_fail(reader->input, "the line above may name columns, but not clearly: use commas "
                                  "and name one column 'page', or put # before a title");
}

/* Whether the line is one of those that come before the references. */
static bool read_heading(struct reader *reader, struct cursor *line)
{
    heading_skip_label(line);
    /* Under a sure header, a word such as NaN is a bad page and not another title. */
    if (names_only_columns(&reader->heading) || !heading_is_title(*line)) {
        reader->first_line = reader->input->line_number;
        choose_layout(reader, *line);
        return false;
    }
    if (++reader->titles > MAX_TITLES)
        input_fail(reader->input, "%d lines of text, and no references yet", MAX_TITLES);
    reader->heading = heading_parse(*line);
    note("%s, line %" PRIu64 ": taking '%s' as a heading", reader->input->name,
         reader->input->line_number, printable(line->at, (size_t)(line->end - line->at)));
    return true;
}

/* A spreadsheet's failed cell looks like a comment, but stands where a page should be. */
static bool is_cell_error(const char *text)
{
    static const char *const errors[] = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!"};

    for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
        if (strncmp(text, errors[i], strlen(errors[i])) == 0)
            return true;
    }
    return false;
}

static struct cursor without_comment(const struct input *input)
{
    const char *end = input->line;

    while (*end && !(end[0] == '/' && end[1] == '/') && (*end != '#' || is_cell_error(end)))
        end++;
    while (end > input->line && isblank((unsigned char)end[-1]))
        end--;
    return (struct cursor){.at = input->line, .end = end};
}

/* Whether every second page, counting from `first`, is named R or W. */
static bool alternates_with_marks(const struct trace *trace, uint32_t first)
{
    for (uint32_t i = first; i < trace->length; i += 2) {
        struct page_text name = trace_page_text(trace, trace->references[i].page);
        if (name.text[1] || !strchr("RWrw", name.text[0]))
            return false;
    }
    return trace->length % 2 == 0;
}

/* Some misreadings show only when everything has been read. */
static void check_whole(const struct reader *reader)
{
    const struct trace *trace = reader->trace;
    const char *name = reader->input->name;

    reader->input->line_number = reader->first_line;
    if (trace->length == 0)
        fail("%s holds no references; separate pages with commas or spaces", name);
    if (reader->rows >= 4 && reader->numbered_rows == reader->rows)
        input_fail(reader->input, "the first column seems to number the rows; add a header such as "
                                  "'step,page', or put the references on one line");
    if (!reader->in_columns && (alternates_with_marks(trace, 0) || alternates_with_marks(trace, 1)))
        input_fail(reader->input, "R and W could be pages or marks; " MARKED_EXAMPLES);
    if (trace->length == 1 && trace->notation == NOTATION_DECIMAL && trace->pages[0] >= 100)
        note("%s is one reference; separate pages with commas or spaces", name);
}

void read_reference_string(struct trace *trace, struct input *input, uint64_t page_size)
{
    struct reader reader = {.trace = trace, .input = input, .page_size = page_size};

    do {
        struct cursor line = without_comment(input), ahead = line;
        if (line.at == line.end && is_quire_trace(input->line))
            input_fail(input, "a Quire trace must have this as its first line");
        if (!isalnum((unsigned char)*line.at) && token_next(&ahead).kind == TOKEN_END)
            continue;
        if (trace->length == 0 && read_heading(&reader, &line))
            continue;
        if (reader.in_columns)
            read_row(&reader, line);
        else
            read_list(&reader, line);
    } while (input_next(input));
    check_whole(&reader);
}
