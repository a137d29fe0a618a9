/* RFC 8439, section 2.3. */
#include "kernel/ground/entropy.h"
#include "kernel/ground/spinlock.h"
#include "kernel/ground/x86.h"
#include "lib/string.h"

#define KEY     4 /* words 4 to 11 of the state */
#define COUNTER 12

static struct spinlock entropy_lock = SPINLOCK("entropy_lock", RANK_LEAF);
/* It starts with ChaCha's constant, "expand 32-byte k". */
static uint32_t state[16] = {0x61707865, 0x3320646e, 0x79622d32, 0x6b206574};

static void quarter_round(uint32_t *x, unsigned a, unsigned b, unsigned c, unsigned d)
{
    static const uint8_t rotations[] = {16, 12, 8, 7};

    for (unsigned step = 0; step < 4; step++) {
        uint32_t *sum = &x[step % 2 ? c : a], *mixed = &x[step % 2 ? b : d];
        *sum += x[step % 2 ? d : b];
        *mixed ^= *sum;
        *mixed = *mixed << rotations[step] | *mixed >> (32 - rotations[step]);
    }
}

static void next_block(uint32_t block[16])
{
    memcpy(block, state, sizeof(state));
    for (unsigned round = 0; round < 20; round++) {
        unsigned slant = round % 2; /* columns, then diagonals */
        for (unsigned i = 0; i < 4; i++)
            quarter_round(block, i, 4 + (i + slant) % 4, 8 + (i + 2 * slant) % 4,
                          12 + (i + 3 * slant) % 4);
    }
    for (unsigned i = 0; i < 16; i++)
        block[i] += state[i];
    if (++state[COUNTER] == 0)
        state[COUNTER + 1]++;
}

void entropy_stir(void)
{
    static unsigned next;

    spin_lock(&entropy_lock);
    state[KEY + next++ % 8] += (uint32_t)read_tsc();
    spin_unlock(&entropy_lock);
}

void entropy_fill(void *buffer, size_t size)
{
    static uint32_t block[16];
    static size_t left;

    spin_lock(&entropy_lock);
    for (uint8_t *byte = buffer; size--; byte++) {
        if (left == 0) {
            next_block(block);
            left = sizeof(block);
        }
        *byte = ((uint8_t *)block)[--left];
    }
    spin_unlock(&entropy_lock);
}
