/* All that a test program needs. Include it first. support/cases.h says how the program is run. */
#pragma once

#include "tests/user/support/cases.h"
#include "tests/user/support/check.h"
#include "tests/user/support/files.h"
#include "tests/user/support/memory.h"
#include "tests/user/support/tasks.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
