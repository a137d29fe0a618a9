#include "kernel/ground/backtrace.h"
#include "kernel/ground/layout.h"

#define MAX_DEPTH 24

/* Written by scripts/kernel_image.py, in rising order. A NULL name ends it. */
extern const struct symbol {
    uint32_t address;
    const char *name;
} kernel_symbols[];

extern const char kernel_text_end[];

/* What every function's prologue leaves at %ebp. */
struct call {
    uint32_t caller_ebp, return_address;
};

static void print_address(struct sink *sink, uint32_t address)
{
    const struct symbol *found = NULL;

    for (const struct symbol *symbol = kernel_symbols; symbol->name; symbol++) {
        if (symbol->address <= address)
            found = symbol;
    }
    if (found && address < (uint32_t)kernel_text_end)
        sink_printf(sink, "    %08x %s+0x%x\n", address, found->name, address - found->address);
    else
        sink_printf(sink, "    %08x (%s)\n", address, address < USER_END ? "user" : "unknown");
}

void backtrace_print(struct sink *sink, const char *stack, uint32_t eip, uint32_t ebp)
{
    print_address(sink, eip);
    for (unsigned depth = 0; depth < MAX_DEPTH; depth++) {
        if (ebp - (uint32_t)stack > KERNEL_STACK_SIZE - sizeof(struct call))
            return;
        const struct call *call = (const struct call *)ebp;
        if (!call->return_address)
            return;
        /* One byte back is inside the call; the address itself may be the next function's. */
        print_address(sink, call->return_address - 1);
        ebp = call->caller_ebp;
    }
    sink_printf(sink, "    ...\n");
}
