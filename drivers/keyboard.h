/* The PS/2 keyboard, with a US layout. It types on the terminal. */
#pragma once

#include "lib/format.h"

struct keyboard {
    bool held[256]; /* by scan code, plus 0x80 if it came after 0xe0 */
    bool caps_lock, num_lock;
    bool extended;    /* the last byte was 0xe0 */
    unsigned to_skip; /* bytes of the Pause key still to come */
};

void keyboard_init(void);

/* Takes the next byte from the keyboard, and puts what it types, if anything, in `typed`. */
void keyboard_decode(struct keyboard *keyboard, uint8_t code, struct sink *typed);

/* For when interrupts are over: takes a byte, and says whether it was a key going down. */
bool keyboard_poll(void);
