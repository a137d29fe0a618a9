#include "user/lib/stopwatch.h"

double elapsed_us;

void stopwatch_start(void)
{
    elapsed_us -= nanoseconds(CLOCK_MONOTONIC) / 1000;
}

void stopwatch_stop(void)
{
    elapsed_us += nanoseconds(CLOCK_MONOTONIC) / 1000;
}
