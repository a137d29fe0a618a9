/* The 8042 controller translates whatever the keyboard sends into scan code set 1. */
#include "drivers/keyboard.h"
#include "drivers/tty.h"
#include "kernel/cpu/apic.h"

#define KEYBOARD_IRQ    1
#define DATA_PORT       0x60
#define STATUS_PORT     0x64
#define STATUS_HAS_BYTE 0x01
#define STATUS_MOUSE    0x20
#define NO_CONTROLLER   0xff

#define RELEASED        0x80
#define KEY_CONTROL     0x1d
#define KEY_LEFT_SHIFT  0x2a
#define KEY_RIGHT_SHIFT 0x36
#define KEY_CAPS_LOCK   0x3a

/* By scan code; \0 for a key that types nothing. */
static const char plain[] =
    "\0\0331234567890-=\177\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
static const char shifted[] =
    "\0\033!@#$%^&*()_+\177\tQWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";

/* Home, up, page up, left, right, end, down, page down, delete */
static const char *const sequences[RELEASED] = {
    [0x47] = "\033[H", [0x48] = "\033[A", [0x49] = "\033[5~", [0x4b] = "\033[D",  [0x4d] = "\033[C",
    [0x4f] = "\033[F", [0x50] = "\033[B", [0x51] = "\033[6~", [0x53] = "\033[3~",
};

static bool shift, control, caps_lock;

static void press(uint8_t key)
{
    for (const char *next = sequences[key]; next && *next; next++)
        tty_type((uint8_t)*next);
    if (key >= sizeof(plain) || !plain[key])
        return;
    bool letter = plain[key] >= 'a' && plain[key] <= 'z';
    uint8_t character = (uint8_t)(shift != (letter && caps_lock) ? shifted[key] : plain[key]);
    tty_type(control && character >= '@' ? character & 0x1f : character);
}

static void keyboard_interrupt(unsigned irq UNUSED)
{
    uint8_t status;

    while ((status = in8(STATUS_PORT)) != NO_CONTROLLER && status & STATUS_HAS_BYTE) {
        uint8_t code = in8(DATA_PORT), key = code & ~RELEASED;
        bool down = !(code & RELEASED);
        if (status & STATUS_MOUSE)
            continue;
        if (key == KEY_LEFT_SHIFT || key == KEY_RIGHT_SHIFT)
            shift = down;
        else if (key == KEY_CONTROL)
            control = down;
        else if (key == KEY_CAPS_LOCK)
            caps_lock ^= down;
        else if (down)
            press(key);
    }
}

void keyboard_init(void)
{
    irq_attach(KEYBOARD_IRQ, keyboard_interrupt);
    keyboard_interrupt(KEYBOARD_IRQ); /* a byte left over from the BIOS would block the rest */
}
