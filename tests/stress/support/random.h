/* Seeded random numbers, one stream for each thread: SplitMix64. */
#pragma once

#include "tests/user/support/features.h"

#include <stdbool.h>
#include <stdint.h>

/* Starts this thread's stream. The same two numbers give the same sequence. */
void random_seed(uint32_t seed, uint32_t stream);

uint32_t random_word(void);

/* From 0 to limit - 1. */
uint32_t below(uint32_t limit);

bool one_in(uint32_t chances);

#define ONE_OF(...)                                                                                \
    ({                                                                                             \
        const uint32_t choices_[] = {__VA_ARGS__};                                                 \
        choices_[below(sizeof choices_ / sizeof *choices_)];                                       \
    })
