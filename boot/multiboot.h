/* What the boot loader tells us, copied out before the memory that holds it is reused. */
#pragma once

#include "kernel/ground/layout.h"

#define BOOT_MAX_RANGES 32

struct boot_info {
    char command_line[1024];
    struct ram_range {
        paddr_t start, end; /* whole pages, below RAM_LIMIT */
    } ram[BOOT_MAX_RANGES];
    unsigned ram_ranges;
    uint64_t ram_beyond_limit; /* bytes that we cannot use */
};

/* Returns NULL, or what is wrong. */
const char *multiboot_read(uint32_t signature, paddr_t information, struct boot_info *boot);
