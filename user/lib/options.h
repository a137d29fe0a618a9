/* Changes the kernel's options for the length of a demo. */
#pragma once

#include "user/lib/demo.h"

/* Sets /proc/sys/vm/NAME. The old value comes back at the end, by Ctrl-C or a closed pipe too. */
void set_option(const char *name, const char *value);
