/* A stopwatch, which a workload runs for just the part that it is about. */
#pragma once

#include "user/lib/measures.h"

extern double elapsed_us; /* adds up until it is set to 0 */

void stopwatch_start(void);
void stopwatch_stop(void);
