/* A sequence of references, in memory. Pages are known by an index, in order of first use. */
#pragma once

#include "scripts/sim/cli.h"

#define MAX_REFERENCES 100000000u
#define MAX_PAGES      10000000u
#define MAX_PAGE       ((UINT64_C(1) << 53) - 1) /* what JSON's readers hold exactly */

/* A page that has a name, such as A or P12, in place of a number. */
#define NAMED_PAGE(letter, has_number, number)                                                     \
    ((uint64_t)(letter) << 56 | (uint64_t)(has_number) << 32 | (number))
#define PAGE_LETTER(page) ((char)((page) >> 56))

enum notation {
    NOTATION_DECIMAL,
    NOTATION_HEX,
    NOTATION_NAMES
};

struct reference {
    uint32_t page : 31; /* an index into `pages` */
    uint32_t write : 1;
};

struct trace {
    struct reference *references;
    uint32_t length, writes;
    uint64_t *pages; /* each one's number or NAMED_PAGE */
    uint32_t page_count;
    enum notation notation;

    uint32_t *slots; /* a hash table of page index + 1 */
    uint32_t slot_count;
};

struct page_text {
    char text[20];
};

/* Reads the file at `path` ("-" is stdin), or else `text`, in whichever format it has.
 * `page_size` is 0 unless the user gave one. Defined in formats.c. */
void trace_read(struct trace *trace, const char *path, const char *text, uint64_t page_size);

void trace_add(struct trace *trace, uint64_t page, bool write);
/* The page as the input spelled it. Hex always has its 0x, or a spreadsheet would misread 1e5. */
struct page_text trace_page_text(const struct trace *trace, uint32_t page);
/* For each reference, the index of the next one to the same page, or UINT32_MAX. */
uint32_t *trace_next_uses(const struct trace *trace);
