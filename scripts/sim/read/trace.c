/* Stores references in four bytes each, and gives each distinct page its index. */
#include "scripts/sim/read/trace.h"
#include "lib/random.h"

static uint32_t *find_slot(const struct trace *trace, uint64_t page)
{
    uint32_t hash = random_mix((uint32_t)page ^ random_mix((uint32_t)(page >> 32)));

    for (;; hash++) {
        uint32_t *slot = &trace->slots[hash & (trace->slot_count - 1)];
        if (*slot == 0 || trace->pages[*slot - 1] == page)
            return slot;
    }
}

static void enlarge_slots(struct trace *trace)
{
    free(trace->slots);
    trace->slot_count = MAX(2 * trace->slot_count, 64);
    trace->slots = allocate(trace->slot_count, sizeof(*trace->slots));
    for (uint32_t i = 0; i < trace->page_count; i++)
        *find_slot(trace, trace->pages[i]) = i + 1;
}

void trace_add(struct trace *trace, uint64_t page, bool write)
{
    if (trace->length == MAX_REFERENCES)
        fail("the input has more than %u references, which is the limit", MAX_REFERENCES);
    if (2 * trace->page_count >= trace->slot_count)
        enlarge_slots(trace);

    uint32_t *slot = find_slot(trace, page);
    if (*slot == 0) {
        if (trace->page_count == MAX_PAGES)
            fail("the input has more than %u different pages, which is the limit", MAX_PAGES);
        trace->pages = grow(trace->pages, trace->page_count, sizeof(*trace->pages));
        trace->pages[trace->page_count++] = page;
        *slot = trace->page_count;
    }
    trace->references = grow(trace->references, trace->length, sizeof(*trace->references));
    trace->references[trace->length++] = (struct reference){*slot - 1, write};
    trace->writes += write;
}

struct page_text trace_page_text(const struct trace *trace, uint32_t page)
{
    uint64_t value = trace->pages[page];
    struct page_text result;

    if (trace->notation == NOTATION_DECIMAL)
        snprintf(result.text, sizeof(result.text), "%" PRIu64, value & MAX_PAGE);
    else if (trace->notation == NOTATION_HEX)
        snprintf(result.text, sizeof(result.text), "0x%" PRIx64, value);
    else if (value & NAMED_PAGE(0, true, 0))
        snprintf(result.text, sizeof(result.text), "%c%u", PAGE_LETTER(value), (uint32_t)value);
    else
        snprintf(result.text, sizeof(result.text), "%c", PAGE_LETTER(value));
    return result;
}

uint32_t *trace_next_uses(const struct trace *trace)
{
    uint32_t *next_uses = allocate(trace->length, sizeof(uint32_t));
    uint32_t *soonest = allocate(trace->page_count, sizeof(uint32_t));

    memset(soonest, 0xff, trace->page_count * sizeof(uint32_t));
    for (uint32_t i = trace->length; i-- > 0;) {
        next_uses[i] = soonest[trace->references[i].page];
        soonest[trace->references[i].page] = i;
    }
    free(soonest);
    return next_uses;
}
