/* A stopwatch, which a workload runs for just the part that it is about. */
#pragma once

#include "user/demos/measures.h"

static double elapsed_us; /* adds up until it is set to 0 */

static inline void stopwatch_start(void)
{
    elapsed_us -= nanoseconds(CLOCK_MONOTONIC) / 1000;
}

static inline void stopwatch_stop(void)
{
    elapsed_us += nanoseconds(CLOCK_MONOTONIC) / 1000;
}
