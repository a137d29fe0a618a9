/* The program that the pager serves. It knows what each of its pages should hold. */
#include "harness.h"
#include "kernel/ground/options.h"
#include "lib/random.h"

#define WORDS       (PAGE_SIZE / sizeof(uint32_t))
#define WORDS_APART 31 /* so that a page's first word and its last are among those used */
#define SHOW_PACE   70 /* milliseconds */
#define HOT_PAGES   8

static uint32_t stores[PAGE_COUNT];
static bool touched[PAGE_COUNT];

unsigned pick(unsigned limit)
{
    static uint32_t draws;

    return random_mix(random_mix(options.tuning.seed) + draws++) % limit;
}

static uint32_t expected(unsigned page, unsigned word)
{
    return stores[page] ? random_mix(stores[page] * PAGE_COUNT + page) + word : 0;
}

static void visit(unsigned page, bool write)
{
    touched[page] = true;
    for (unsigned word = 0; word < WORDS; word += WORDS_APART) {
        vaddr_t address = page_address(page) + (WORDS - 1 - word) * sizeof(uint32_t);
        uint32_t value = expected(page, word);
        CHECK(try_access(address, &value, write), "a %s %08x was refused",
              write ? "store to" : "load from", address);
        CHECK(value == expected(page, word), "%08x holds %08x, and should hold %08x%s", address,
              value, expected(page, word), stores[page] ? "" : ": it was never stored to");
    }
}

void load(unsigned page)
{
    visit(page, false);
}

void store(unsigned page)
{
    static unsigned pages_stored_to;

    pages_stored_to += stores[page]++ == 0;
    ASSERT(pages_stored_to <= SLOT_COUNT); /* as metal.h promises */
    visit(page, true);
}

bool was_touched(unsigned page)
{
    return touched[page];
}

static void step(const char *caption, void (*action)(unsigned page), unsigned page)
{
    action(FIRST_WRITABLE + page);
    if (options.console == CONSOLE_TERMINAL) {
        draw(caption);
        rest(SHOW_PACE);
    }
}

void show(void)
{
    for (unsigned page = 0; page < FRAME_COUNT; page++)
        step("First touches: each page takes a frame.", page % 4 ? store : load, page);
    for (unsigned page = FRAME_COUNT; page < 2 * FRAME_COUNT; page++)
        step("Memory is full: the hand clears accessed bits, and dirty victims are written.", store,
             page);
    for (unsigned page = 0; page < 2 * FRAME_COUNT; page++) {
        load(FIRST_WRITABLE + page % HOT_PAGES);
        step("The first eight pages are in constant use, while the others pass through.", load,
             page);
    }
    for (unsigned round = 0; round < 2 * FRAME_COUNT; round++) {
        if (round % POOL_FRAMES == 0)
            pager_idle();
        step("With rests, the pool fills: a page may come back from it with no read.",
             pick(2) ? store : load, pick(3 * FRAME_COUNT / 2));
    }
    draw("Done.");
}
