/* The 8042 controller translates whatever the keyboard sends into scan code set 1. */
#include "drivers/keyboard.h"
#include "drivers/tty.h"
#include "kernel/ground/apic.h"

#define KEYBOARD_IRQ    1
#define DATA_PORT       0x60
#define STATUS_PORT     0x64
#define STATUS_HAS_BYTE 0x01
#define STATUS_MOUSE    0x20
#define NO_CONTROLLER   0xff

#define RELEASED        0x80
#define EXTENDED_PREFIX 0xe0 /* before each key that the first PC lacked */
#define PAUSE_PREFIX    0xe1 /* before two bytes that look like Ctrl and Num Lock */

#define EXTENDED        0x80 /* in a key's number */
#define KEY_ENTER       0x1c
#define KEY_CONTROL     0x1d
#define KEY_LEFT_SHIFT  0x2a
#define KEY_SLASH       0x35
#define KEY_RIGHT_SHIFT 0x36
#define KEY_CAPS_LOCK   0x3a
#define KEY_NUM_LOCK    0x45
#define KEYPAD_FIRST    0x47
#define KEYPAD_LAST     0x53

/* By scan code; \0 for a key that types nothing. */
static const char plain[] =
    "\0\0331234567890-=\177\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
static const char shifted[] =
    "\0\033!@#$%^&*()_+\177\tQWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";

/* The keypad with Num Lock, and without. The cursor keys have the same codes, extended. */
static const char keypad_digits[] = "789-456+1230.";
static const char *const keypad_moves[] = {
    "\033[H",  "\033[A",  "\033[5~", "-", /* home, up, page up */
    "\033[D",  "",        "\033[C",  "+", /* left, right */
    "\033[F",  "\033[B",  "\033[6~",      /* end, down, page down */
    "\033[2~", "\033[3~",                 /* insert, delete */
};

static void press(const struct keyboard *keyboard, uint8_t key, struct sink *typed)
{
    bool shift = keyboard->held[KEY_LEFT_SHIFT] || keyboard->held[KEY_RIGHT_SHIFT];
    bool control = keyboard->held[KEY_CONTROL] || keyboard->held[EXTENDED | KEY_CONTROL];
    uint8_t code = key & ~EXTENDED;

    if (code >= KEYPAD_FIRST && code <= KEYPAD_LAST) {
        if (keyboard->num_lock && !shift && !(key & EXTENDED))
            typed->put(typed, keypad_digits[code - KEYPAD_FIRST]);
        else
            sink_printf(typed, "%s", keypad_moves[code - KEYPAD_FIRST]);
    } else if (key == (EXTENDED | KEY_ENTER) || key == (EXTENDED | KEY_SLASH)) {
        typed->put(typed, plain[code]);
    } else if (key < sizeof(plain) && plain[key]) {
        bool letter = plain[key] >= 'a' && plain[key] <= 'z';
        char character = shift != (letter && keyboard->caps_lock) ? shifted[key] : plain[key];
        typed->put(typed, control && character >= '@' ? character & 0x1f : character);
    }
}

void keyboard_decode(struct keyboard *keyboard, uint8_t code, struct sink *typed)
{
    uint8_t key = (code & ~RELEASED) | (keyboard->extended ? EXTENDED : 0);
    bool down = !(code & RELEASED);

    keyboard->extended = code == EXTENDED_PREFIX;
    if (keyboard->to_skip) {
        keyboard->to_skip--;
    } else if (code == PAUSE_PREFIX) {
        keyboard->to_skip = 2;
    } else if (code != EXTENDED_PREFIX) {
        bool fresh = down && !keyboard->held[key]; /* a key that is held repeats */
        keyboard->held[key] = down;
        keyboard->caps_lock ^= fresh && key == KEY_CAPS_LOCK;
        keyboard->num_lock ^= fresh && key == KEY_NUM_LOCK;
        if (down)
            press(keyboard, key, typed);
    }
}

/* Returns the keyboard's next byte, or -1 if none has come. */
static int read_code(void)
{
    uint8_t status;

    while ((status = in8(STATUS_PORT)) != NO_CONTROLLER && status & STATUS_HAS_BYTE) {
        uint8_t code = in8(DATA_PORT);
        if (!(status & STATUS_MOUSE))
            return code;
    }
    return -1;
}

bool keyboard_poll(void)
{
    int code = read_code();

    return code >= 0 && !(code & RELEASED);
}

static void type_on_terminal(struct sink *sink UNUSED, char character)
{
    tty_type((uint8_t)character);
}

static void keyboard_interrupt(unsigned irq UNUSED)
{
    static struct keyboard keyboard;

    for (int code; (code = read_code()) >= 0;)
        keyboard_decode(&keyboard, (uint8_t)code, &(struct sink){type_on_terminal});
}

void keyboard_init(void)
{
    irq_attach(KEYBOARD_IRQ, keyboard_interrupt);
    keyboard_interrupt(KEYBOARD_IRQ); /* a byte left over from the BIOS would block the rest */
}
