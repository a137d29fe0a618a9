/* Draws memory from what the MMU would find, so it works whatever the pager keeps for itself. */
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "harness.h"
#include "kernel/ground/options.h"

#define ROW 64

#define HOME       "\033[H"
#define CLEAR_LINE "\033[K"
#define CLEAR_REST "\033[J"

enum colour {
    PLAIN = 0,
    RED = 31,
    GREEN = 32,
    YELLOW = 33,
    CYAN = 36,
};

struct cell {
    char mark;
    enum colour colour;
};

static void put(struct sink *sink UNUSED, char character)
{
    serial_write(SERIAL_CONSOLE, &character, 1);
    vga_write(&character, 1);
}

static struct sink screen = {put};

static bool is_terminal(void)
{
    return options.console == CONSOLE_TERMINAL;
}

static void end_line(void)
{
    sink_printf(&screen, is_terminal() ? CLEAR_LINE "\r\n" : "\n");
}

static void draw_row(const char *label, const struct cell *cells, unsigned count)
{
    enum colour colour = PLAIN;

    sink_printf(&screen, "%-10s", label);
    for (const struct cell *cell = cells; cell < cells + count; cell++) {
        if (is_terminal() && cell->colour != colour)
            sink_printf(&screen, "\033[%um", colour = cell->colour);
        put(&screen, cell->mark);
    }
    if (colour != PLAIN)
        sink_printf(&screen, "\033[%um", PLAIN);
    end_line();
}

/* The case of the letter is the accessed bit, so nothing rests on colour alone. */
static struct cell cell_of(pte_t entry)
{
    if (entry & PTE_DIRTY)
        return (struct cell){entry & PTE_ACCESSED ? 'D' : 'd', RED};
    return (struct cell){entry & PTE_ACCESSED ? 'C' : 'c', GREEN};
}

static void draw_pages_and_frames(void)
{
    static struct cell frames[FRAME_COUNT], pages[ROW];
    char label[12];

    for (struct cell *frame = frames; frame < frames + FRAME_COUNT; frame++)
        *frame =
            frame->mark && frame->mark != '.' ? (struct cell){'-', YELLOW} : (struct cell){'.'};
    for (unsigned page = 0; page < PAGE_COUNT; page++) {
        pte_t entry = mmu_entry(page_address(page));
        uint32_t frame = (entry - FRAMES_START) / PAGE_SIZE;
        pages[page % ROW] = entry               ? cell_of(entry)
                            : was_touched(page) ? (struct cell){'o', CYAN}
                                                : (struct cell){'.'};
        if (entry && frame < FRAME_COUNT)
            frames[frame] = cell_of(entry);
        if (page % ROW == ROW - 1) {
            string_printf(label, sizeof(label), "%08x", page_address(page + 1 - ROW));
            draw_row(label, pages, ROW);
        }
    }
    end_line();
    draw_row("Frames", frames, FRAME_COUNT);
}

static void draw_slots(void)
{
    static struct cell slots[SLOT_COUNT];

    for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
        slots[slot] = counters.slot_written[slot] ? (struct cell){'#', CYAN} : (struct cell){'.'};
    for (unsigned first = 0; first < SLOT_COUNT; first += ROW)
        draw_row(first ? "" : "Slots", slots + first, ROW);
}

static void draw_text(const char *text)
{
    sink_printf(&screen, "%s", text);
    end_line();
}

void draw(const char *caption)
{
    if (is_terminal())
        sink_printf(&screen, HOME);
    draw_text(caption);
    draw_text("");
    draw_text("Pages");
    draw_pages_and_frames();
    draw_text("");
    draw_slots();
    draw_text("");
    draw_text("C clean   D dirty   c d the same, with the accessed bit clear   . never used");
    draw_text("o a page that is out   - a frame that no page maps   # a slot that was written");
    sink_printf(&screen, "%u faults, %u reads, %u writes", counters.faults, counters.reads,
                counters.writes);
    end_line();
    if (is_terminal())
        sink_printf(&screen, CLEAR_REST);
    vga_refresh();
}
