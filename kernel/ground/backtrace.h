/* Backtraces with names, from the frame pointers and a table of symbols linked into the kernel. */
#pragma once

#include "lib/format.h"

/* Prints `eip` and then its callers, following `ebp` for as long as it stays inside `stack`. */
void backtrace_print(struct sink *sink, const char *stack, uint32_t eip, uint32_t ebp);
