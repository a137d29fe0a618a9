/*
 * Turns away a CPU that could not run the rest of the kernel, not even its error messages.
 *
 * This file and drivers/serial.c are compiled for the 80386. Paging is still off, so there can be
 * no global variable here, and a string must be reached by its physical address.
 */
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/ground/x86.h"

/* CPUID 1, %edx: 4 MiB pages, TSC, cmpxchg8b, APIC, global pages, cmov, fxsave, SSE */
#define NEEDED_FEATURES                                                                            \
    (1u << 3 | 1u << 4 | 1u << 8 | 1u << 9 | 1u << 13 | 1u << 15 | 1u << 24 | 1u << 25)

#define REASON "this CPU is too old: Quire needs a Pentium III with an APIC"

void cpu_check(void); /* called by boot/entry.S */

/* SDM volume 2A, "CPUID": the instruction exists if this flag can be changed. */
static bool has_cpuid(void)
{
    uint32_t before = __builtin_ia32_readeflags_u32();

    __builtin_ia32_writeeflags_u32(before ^ EFLAGS_ID);
    return (__builtin_ia32_readeflags_u32() ^ before) & EFLAGS_ID;
}

static void send(enum serial_port port, const char *text)
{
    for (text = (const char *)kernel_to_physical(text); *text; text++)
        serial_write(port, text, 1);
}

static void show(const char *text)
{
    volatile uint16_t *video = (uint16_t *)VGA_MEMORY;

    text = (const char *)kernel_to_physical(text);
    for (unsigned i = 0; i < VGA_ROWS * VGA_COLUMNS; i++)
        video[i] = VGA_GREY << 8 | (*text ? *text++ : ' ');
}

void cpu_check(void)
{
    if (has_cpuid() && (cpuid(1).edx & NEEDED_FEATURES) == NEEDED_FEATURES)
        return;
    show("cannot start: " REASON);
    serial_init();
    if (serial_exists(SERIAL_HOST))
        send(SERIAL_HOST, "error " REASON "\n");
    else
        send(SERIAL_CONSOLE, "cannot start: " REASON "\r\n");
    cpu_halt();
}
