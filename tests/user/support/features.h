/* The C library's features. A test and its helpers must agree on them, or their types differ. */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define _FILE_OFFSET_BITS 64

#include <sys/types.h>

_Static_assert(sizeof(off_t) == 8, "include the tests' headers before the system's");
