#include "tests/stress/support/random.h"

static __thread uint64_t random_state;

void random_seed(uint32_t seed, uint32_t stream)
{
    random_state = (uint64_t)seed << 32 | stream;
}

uint32_t random_word(void)
{
    uint64_t mixed = random_state += 0x9e3779b97f4a7c15;

    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed >> 32;
}

uint32_t below(uint32_t limit)
{
    return random_word() % limit;
}

bool one_in(uint32_t chances)
{
    return below(chances) == 0;
}
