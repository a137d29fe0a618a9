#include "drivers/vga.h"
#include "kernel/ground/spinlock.h"
#include "lib/string.h"

#define CRT_INDEX   0x3d4
#define CURSOR_HIGH 14
#define CURSOR_LOW  15
#define CELLS       (VGA_ROWS * VGA_COLUMNS)
#define BRIGHT      0x08
#define INVERSE     0x70
#define ESCAPE      0x1b

static struct spinlock screen_lock = SPINLOCK("screen_lock", RANK_SCREEN);
static uint16_t wanted[CELLS], shown[CELLS];
static bool changed;
static int row, column; /* column == VGA_COLUMNS means "wrap before the next character" */
static uint8_t colour = VGA_GREY;

static struct {
    enum {
        PLAIN,
        AFTER_ESCAPE,
        IN_SEQUENCE,
    } state;
    int arguments[4];
    unsigned last;
} parser;

static void erase(int from, int to)
{
    while (from < to)
        wanted[from++] = VGA_GREY << 8 | ' ';
}

void vga_init(void)
{
    erase(0, CELLS);
}

static void line_feed(void)
{
    if (row < VGA_ROWS - 1) {
        row++;
        return;
    }
    memmove(wanted, wanted + VGA_COLUMNS, (CELLS - VGA_COLUMNS) * sizeof(wanted[0]));
    erase(CELLS - VGA_COLUMNS, CELLS);
}

static void move_to(int new_row, int new_column)
{
    row = CLAMP(new_row, 0, VGA_ROWS - 1);
    column = CLAMP(new_column, 0, VGA_COLUMNS - 1);
}

/* The codes of ESC [ ... m: 0 is normal, 1 bold, 7 inverse, and 30 to 37 are colours. */
static void set_rendition(int code)
{
    static const uint8_t vga_colours[] = {0, 4, 2, 6, 1, 5, 3, 7};

    if (code == 0)
        colour = VGA_GREY;
    else if (code == 1)
        colour |= BRIGHT;
    else if (code == 7)
        colour = INVERSE;
    else if (code >= 30 && code <= 37)
        colour = (colour & ~VGA_GREY) | vga_colours[code - 30];
}

/* Mode 0 erases from the cursor to the end, 1 from the start to the cursor, 2 all. */
static void erase_around_cursor(int mode, int start, int end)
{
    int cursor = row * VGA_COLUMNS + column;

    erase(mode == 0 ? cursor : start, mode == 1 ? MIN(cursor + 1, end) : end);
}

static void run_sequence(uint8_t command)
{
    int first = parser.arguments[0], distance = MAX(first, 1);

    if (command == 'A' || command == 'B')
        move_to(command == 'A' ? row - distance : row + distance, column);
    else if (command == 'C' || command == 'D')
        move_to(row, command == 'D' ? column - distance : column + distance);
    else if (command == 'H' || command == 'f')
        move_to(first - 1, parser.arguments[1] - 1);
    else if (command == 'J')
        erase_around_cursor(first, 0, CELLS);
    else if (command == 'K')
        erase_around_cursor(first, row * VGA_COLUMNS, (row + 1) * VGA_COLUMNS);
    for (unsigned i = 0; command == 'm' && i <= parser.last; i++)
        set_rendition(parser.arguments[i]);
}

static void continue_sequence(uint8_t byte)
{
    int *argument = &parser.arguments[parser.last];

    if (byte >= '0' && byte <= '9') {
        *argument = MIN(*argument * 10 + byte - '0', 9999);
    } else if (byte == ';' && parser.last + 1 < ARRAY_SIZE(parser.arguments)) {
        parser.last++;
    } else if (byte >= '@') {
        run_sequence(byte);
        parser.state = PLAIN;
    }
}

static void put_plain(uint8_t byte)
{
    if (byte == ESCAPE) {
        memset(&parser, 0, sizeof(parser));
        parser.state = AFTER_ESCAPE;
    } else if (byte == '\n') {
        line_feed();
    } else if (byte == '\r') {
        column = 0;
    } else if (byte == '\b' || byte == '\t') {
        move_to(row, byte == '\b' ? column - 1 : (column | 7) + 1);
    } else if (byte >= ' ') {
        if (column == VGA_COLUMNS) {
            column = 0;
            line_feed();
        }
        wanted[row * VGA_COLUMNS + column++] = (uint16_t)(colour << 8 | byte);
    }
}

void vga_write_unlocked(const char *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (parser.state == PLAIN)
            put_plain((uint8_t)bytes[i]);
        else if (parser.state == AFTER_ESCAPE)
            parser.state = bytes[i] == '[' ? IN_SEQUENCE : PLAIN;
        else
            continue_sequence((uint8_t)bytes[i]);
    }
    __atomic_store_n(&changed, true, __ATOMIC_RELEASE);
}

void vga_write(const char *bytes, size_t count)
{
    spin_lock(&screen_lock);
    vga_write_unlocked(bytes, count);
    spin_unlock(&screen_lock);
}

/* Needs no lock: a write that overtakes us sets `changed` again. */
void vga_refresh(void)
{
    volatile uint16_t *video = physical_to_kernel(VGA_MEMORY);

    if (!__atomic_exchange_n(&changed, false, __ATOMIC_ACQUIRE))
        return;
    for (int i = 0; i < CELLS; i++) {
        if (shown[i] != wanted[i])
            video[i] = shown[i] = wanted[i];
    }
    int cursor = row * VGA_COLUMNS + MIN(column, VGA_COLUMNS - 1);
    out16(CRT_INDEX, (uint16_t)((cursor & 0xff00) | CURSOR_HIGH));
    out16(CRT_INDEX, (uint16_t)(cursor << 8 | CURSOR_LOW));
}
