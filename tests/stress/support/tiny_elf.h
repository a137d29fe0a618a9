/* A program of a few instructions, with no C library that could fail in the kernel's stead. */
#pragma once

#include "tests/user/support/memory.h"

#include <elf.h>
#include <stddef.h>

#define TINY_INPUT 100 /* it exits with the first byte of this descriptor, or else with '?' */

enum {
    TINY_INTERPRETER,
    TINY_TEXT,
    TINY_DATA,
    TINY_SEGMENTS
};

struct tiny_elf {
    Elf32_Ehdr header;
    Elf32_Phdr segments[TINY_SEGMENTS];
    char interpreter[16];
    unsigned char code[64];
};

/* `interpreter` may be NULL. */
struct tiny_elf tiny_elf(int type, const char *interpreter);

/* Writes the first `size` bytes as an executable file. */
void save_program(const char *path, struct tiny_elf elf, size_t size);
