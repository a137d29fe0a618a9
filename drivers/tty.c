#include "drivers/tty.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/options.h"
#include "kernel/ground/wait.h"
#include "lib/bitmap.h"
#include "lib/errno.h"

/* Flags and keys of struct termios; see termios(3). */
#define INLCR   0000100
#define IGNCR   0000200
#define ICRNL   0000400
#define OPOST   0000001
#define ONLCR   0000004
#define ISIG    0000001
#define ICANON  0000002
#define ECHO    0000010
#define ECHOE   0000020
#define ECHONL  0000100
#define NOFLSH  0000200
#define ECHOCTL 0001000
#define IEXTEN  0100000

enum {
    VINTR,
    VQUIT,
    VERASE,
    VKILL,
    VEOF,
    VTIME,
    VMIN,
    VSUSP = 10,
    VWERASE = 14,
};

#define CONTROL(letter) ((letter)&0x1f)
#define DELETE          0x7f
#define STREAM_ESCAPE   0xff
#define INPUT_SIZE      4096
#define EOF_MARK        0 /* as the end of a line: Ctrl-D, which a reader does not see */

static struct spinlock tty_lock = SPINLOCK("tty_lock", RANK_TTY);
static struct wait_queue readers = WAIT_QUEUE(readers, "terminal input");
static void (*notify)(enum tty_event event);

static struct termios settings = {
    .input = ICRNL,
    .output = OPOST | ONLCR,
    .control = 0010262, /* 115200 baud, 8 bits, receiving */
    .local = ISIG | ICANON | ECHO | ECHOE | ECHOCTL | IEXTEN,
    .keys = {[VINTR] = CONTROL('C'),
             [VQUIT] = CONTROL('\\'),
             [VERASE] = DELETE,
             [VKILL] = CONTROL('U'),
             [VEOF] = CONTROL('D'),
             [VMIN] = 1,
             [VSUSP] = CONTROL('Z'),
             [VWERASE] = CONTROL('W')},
};

/* A ring with three counters:   taken <= (readable bytes) <= finished <= (line so far) <= typed */
static struct {
    uint8_t bytes[INPUT_SIZE];
    uint8_t ends_line[INPUT_SIZE / 8];
    size_t taken, finished, typed;
    bool escaped, ended; /* console=stream */
} input;

static bool is_stream(void)
{
    return options.console == CONSOLE_STREAM;
}

static bool by_lines(void)
{
    return !is_stream() && settings.local & ICANON;
}

/* Shows at most SERIAL_FIFO_SIZE / 2 bytes. */
static void show(const char *bytes, size_t count)
{
    bool add_returns = (settings.output & (OPOST | ONLCR)) == (OPOST | ONLCR);
    char expanded[SERIAL_FIFO_SIZE];
    size_t length = 0;

    for (size_t i = 0; i < count; i++) {
        if (bytes[i] == '\n' && add_returns)
            expanded[length++] = '\r';
        expanded[length++] = bytes[i];
    }
    vga_write(expanded, length);
    serial_write(SERIAL_CONSOLE, is_stream() ? bytes : expanded, is_stream() ? count : length);
}

static bool echoes_as_caret(uint8_t byte)
{
    return settings.local & ECHOCTL && byte < ' ' && byte != '\n' && byte != '\t';
}

static void echo(uint8_t byte)
{
    if (!(settings.local & ECHO) && !(byte == '\n' && settings.local & ECHONL))
        return;
    if (echoes_as_caret(byte))
        show((char[]){'^', (char)(byte + '@')}, 2);
    else
        show((char *)&byte, 1);
}

static void store(uint8_t byte, bool ends_line)
{
    input.bytes[input.typed % INPUT_SIZE] = byte;
    bitmap_assign(input.ends_line, input.typed % INPUT_SIZE, ends_line);
    input.typed++;
    if (ends_line || !by_lines())
        input.finished = input.typed;
}

/* The last byte of the line so far, or -1. */
static int last_typed(void)
{
    return input.typed == input.finished ? -1 : input.bytes[(input.typed - 1) % INPUT_SIZE];
}

static void erase_character(void)
{
    int byte;

    while ((byte = last_typed()) >= 0) {
        input.typed--;
        if ((byte & 0xc0) == 0x80)
            continue; /* the rest of a UTF-8 character */
        for (int cells = 1 + echoes_as_caret((uint8_t)byte); cells && settings.local & ECHO;
             cells--)
            show("\b \b", 3);
        return;
    }
}

static bool is_key(uint8_t byte, int key)
{
    return byte && byte == settings.keys[key];
}

static void edit_line(uint8_t byte)
{
    if (is_key(byte, VERASE) || byte == '\b') {
        erase_character();
    } else if (is_key(byte, VKILL)) {
        while (last_typed() >= 0)
            erase_character();
    } else if (is_key(byte, VWERASE)) {
        while (last_typed() == ' ')
            erase_character();
        while (last_typed() > ' ')
            erase_character();
    } else if (is_key(byte, VEOF)) {
        store(EOF_MARK, true);
    } else if (byte == '\n' || input.typed - input.finished < INPUT_SIZE - 1) {
        store(byte, byte == '\n'); /* the last place is kept for the end of the line */
        echo(byte);
    }
}

static void receive_from_terminal(uint8_t byte)
{
    if (settings.local & ISIG &&
        (is_key(byte, VINTR) || is_key(byte, VQUIT) || is_key(byte, VSUSP))) {
        if (!(settings.local & NOFLSH))
            input.taken = input.finished = input.typed;
        echo(byte);
        notify(is_key(byte, VINTR) ? TTY_INTERRUPT : is_key(byte, VQUIT) ? TTY_QUIT : TTY_SUSPEND);
        return;
    }
    if (byte == '\r' && settings.input & IGNCR)
        return;
    if (byte == '\r' && settings.input & ICRNL)
        byte = '\n';
    else if (byte == '\n' && settings.input & INLCR)
        byte = '\r';
    if (by_lines()) {
        edit_line(byte);
    } else {
        store(byte, byte == '\n');
        echo(byte);
    }
}

static void receive_from_stream(uint8_t byte)
{
    if (input.escaped && byte != STREAM_ESCAPE)
        input.ended = true;
    else if (input.escaped || byte != STREAM_ESCAPE)
        store(byte, false);
    input.escaped = !input.escaped && byte == STREAM_ESCAPE;
}

static bool has_room(void)
{
    return input.typed - input.taken < INPUT_SIZE;
}

static void announce_input(void)
{
    wait_wake_all(&readers);
    notify(TTY_READABLE);
}

/* Bytes that we have no room for stay in the port, which holds the sender back. */
static void pull_from_serial(void)
{
    bool any = false;

    for (int byte; has_room() && (byte = serial_read(SERIAL_CONSOLE)) >= 0; any = true) {
        if (is_stream())
            receive_from_stream((uint8_t)byte);
        else
            receive_from_terminal((uint8_t)byte);
    }
    if (any)
        announce_input();
}

static void serial_interrupt(unsigned irq UNUSED)
{
    spin_lock(&tty_lock);
    pull_from_serial();
    spin_unlock(&tty_lock);
}

void tty_type(uint8_t byte)
{
    spin_lock(&tty_lock);
    if (has_room())
        receive_from_terminal(byte);
    announce_input();
    spin_unlock(&tty_lock);
}

void tty_init(void (*handler)(enum tty_event event))
{
    notify = handler;
    irq_attach(SERIAL_CONSOLE_IRQ, serial_interrupt);
    serial_interrupt(SERIAL_CONSOLE_IRQ);
}

/* Outside line mode a read waits for VMIN bytes. VTIME limits the wait for the first if VMIN is
 * 0, and otherwise the wait for each further one. */
static int wait_for_input(size_t size, bool may_wait)
{
    bool timed = !by_lines() && !is_stream();
    size_t least = timed ? MIN(settings.keys[VMIN], size) : 1;
    uint64_t patience = timed ? settings.keys[VTIME] * (NS_PER_SECOND / 10) : 0;
    uint64_t deadline = least ? FOREVER : clock_now() + patience;

    for (size_t seen = 0;;) {
        size_t ready = input.finished - input.taken;
        if (ready >= MAX(least, 1) || input.ended || (ready && !may_wait))
            return 0;
        if (!may_wait)
            return -EAGAIN;
        if (ready > seen && patience)
            deadline = clock_now() + patience;
        seen = ready;
        int result = wait_sleep(&readers, &tty_lock, WAIT_INTERRUPTIBLE, deadline);
        if (result)
            return result == -ETIMEDOUT || ready ? 0 : result;
    }
}

static int take_input(char *buffer, size_t size)
{
    size_t count = 0;

    while (input.taken != input.finished) {
        uint8_t byte = input.bytes[input.taken % INPUT_SIZE];
        bool last = by_lines() && bitmap_test(input.ends_line, input.taken % INPUT_SIZE);
        if (!last || byte != EOF_MARK) {
            if (count == size)
                break;
            buffer[count++] = (char)byte;
        }
        input.taken++;
        if (last)
            break;
    }
    return (int)count;
}

int tty_read(char *buffer, size_t size, bool may_wait)
{
    spin_lock(&tty_lock);
    int result = wait_for_input(size, may_wait);
    if (result == 0)
        result = take_input(buffer, size);
    pull_from_serial();
    spin_unlock(&tty_lock);
    return result;
}

size_t tty_readable(void)
{
    spin_lock(&tty_lock);
    size_t count = MAX(input.finished - input.taken, (size_t)input.ended);
    spin_unlock(&tty_lock);
    return count;
}

size_t tty_write(const char *bytes, size_t count)
{
    size_t done = 0;

    while (done < count) {
        size_t part = MIN(count - done, SERIAL_FIFO_SIZE / 2);
        spin_lock(&tty_lock);
        bool writable = serial_writable(SERIAL_CONSOLE);
        if (writable)
            show(bytes + done, part);
        spin_unlock(&tty_lock);
        if (writable)
            done += part;
        else if (wait_until(WAIT_KILLABLE, clock_now() + NS_PER_TICK) < 0)
            break;
    }
    return done;
}

struct termios tty_settings(void)
{
    spin_lock(&tty_lock);
    struct termios copy = settings;
    spin_unlock(&tty_lock);
    return copy;
}

void tty_configure(const struct termios *new_settings)
{
    spin_lock(&tty_lock);
    settings = *new_settings;
    if (!by_lines())
        input.finished = input.typed;
    announce_input();
    spin_unlock(&tty_lock);
}

void tty_discard_input(void)
{
    spin_lock(&tty_lock);
    input.taken = input.finished = input.typed;
    pull_from_serial();
    spin_unlock(&tty_lock);
}
