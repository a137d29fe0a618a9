/* The 80x25 text screen, with enough of the VT100's escape sequences for a shell and vi. */
#pragma once

#include "lib/util.h"

#define VGA_ROWS    25
#define VGA_COLUMNS 80
#define VGA_MEMORY  0xb8000 /* a cell is a colour << 8 | a character */
#define VGA_GREY    0x07

void vga_init(void);

/* Video memory is slow, so these draw on a copy ... */
void vga_write(const char *bytes, size_t count);
void vga_write_unlocked(const char *bytes, size_t count); /* for a panic */
/* ... and this shows what has changed. The timer calls it. */
void vga_refresh(void);
