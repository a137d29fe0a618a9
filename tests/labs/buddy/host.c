/* Unit tests of mm/frames/buddy.c, on the host: lab TEST SEED */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "lib/random.h"
#include "mm/frames/buddy.h"

#define UNITS 4096

#define CHECK_EQUAL(actual, expected) check_equal(actual, expected, #actual, __LINE__)

static struct buddy buddy;
static struct buddy_unit units[UNITS];
static uint32_t seed;

static void check_equal(uint32_t actual, uint32_t expected, const char *text, int line)
{
    if (actual != expected)
        errx(1, "%s:%d: %s is %d, not %d", __FILE__, line, text, (int)actual, (int)expected);
}

static uint32_t blocks_of_order(unsigned order)
{
    uint32_t count = 0;

    list_for_each(unit, &buddy.free_blocks[order], struct buddy_unit, link) {
        CHECK_EQUAL(unit->free, true);
        CHECK_EQUAL(unit->order, order);
        CHECK_EQUAL((uint32_t)(unit - units) % (1u << order), 0);
        count++;
    }
    return count;
}

/* The lists, the flags and the count must tell one story. */
static void check_books(void)
{
    uint32_t blocks = 0, listed_units = 0, flagged = 0;

    for (unsigned order = 0; order <= BUDDY_MAX_ORDER; order++) {
        blocks += blocks_of_order(order);
        listed_units += blocks_of_order(order) << order;
    }
    for (uint32_t unit = 0; unit < buddy.unit_count; unit++)
        flagged += units[unit].free;
    CHECK_EQUAL(flagged, blocks);
    CHECK_EQUAL(buddy.free_count, listed_units);
}

/* Makes a free block without buddy_free(). */
static void plant(uint32_t first, unsigned order)
{
    units[first] = (struct buddy_unit){.order = (uint8_t)order, .free = true};
    list_push_back(&buddy.free_blocks[order], &units[first].link);
    buddy.free_count += 1u << order;
}

static void orders(void)
{
    CHECK_EQUAL(buddy_order_for(0), 0);
    CHECK_EQUAL(buddy_order_for(1), 0);
    for (unsigned order = 1; order < 32; order++) {
        uint32_t half = 1u << (order - 1);
        CHECK_EQUAL(buddy_order_for(half + 1), order);
        CHECK_EQUAL(buddy_order_for(half + 1 + random_next(&seed) % half), order);
        CHECK_EQUAL(buddy_order_for(2 * half), order);
    }
    CHECK_EQUAL(buddy_order_for(UINT32_MAX), 32);
    CHECK_EQUAL(buddy.units == units && buddy.unit_count == UNITS, true);
    CHECK_EQUAL(buddy.free_count, 0);
    check_books();
}

static void splitting(void)
{
    uint32_t first = random_next(&seed) % 4 * 1024;
    unsigned wanted = random_next(&seed) % 5;

    plant(first, BUDDY_MAX_ORDER);
    CHECK_EQUAL(buddy_alloc(&buddy, wanted), first);
    check_books();
    for (unsigned order = wanted; order < BUDDY_MAX_ORDER; order++) {
        CHECK_EQUAL(blocks_of_order(order), 1);
        CHECK_EQUAL(units[first + (1u << order)].free, true);
    }
}

static void smallest_first(void)
{
    plant(0, 5);
    plant(64, 3);
    plant(128, 0);
    CHECK_EQUAL(buddy_alloc(&buddy, 6), BUDDY_NONE);
    CHECK_EQUAL(buddy_alloc(&buddy, BUDDY_MAX_ORDER + 1), BUDDY_NONE);
    CHECK_EQUAL(buddy_alloc(&buddy, 2), 64);
    CHECK_EQUAL(buddy_alloc(&buddy, 2), 68);
    CHECK_EQUAL(buddy_alloc(&buddy, 5), 0);
    CHECK_EQUAL(buddy_alloc(&buddy, 0), 128);
    CHECK_EQUAL(buddy_alloc(&buddy, 0), BUDDY_NONE);
    check_books();
}

static void merging(void)
{
    uint32_t stride = random_next(&seed) | 1; /* odd, so it visits every unit */

    for (uint32_t i = 0; i < UNITS; i++)
        buddy_free(&buddy, i * stride % UNITS, 0);
    check_books();
    CHECK_EQUAL(blocks_of_order(BUDDY_MAX_ORDER), UNITS >> BUDDY_MAX_ORDER);
}

static void false_buddies(void)
{
    buddy_init(&buddy, units, 24);
    buddy_free(&buddy, 4, 0);
    buddy_free(&buddy, 0, 2); /* unit 4 is free, but not all of its block */
    CHECK_EQUAL(buddy.free_count, 5);
    buddy_free(&buddy, 6, 1);
    buddy_free(&buddy, 8, 1); /* neighbours, but not buddies */
    CHECK_EQUAL(blocks_of_order(1), 2);

    units[24] = (struct buddy_unit){LIST_INIT(units[24].link), 3, true}; /* past the end */
    buddy_free(&buddy, 16, 3);
    CHECK_EQUAL(blocks_of_order(3), 1);
    check_books();
}

static void mark(bool *taken, uint32_t first, unsigned order, bool now)
{
    CHECK_EQUAL(first < UNITS && first % (1u << order) == 0, true);
    for (uint32_t unit = first; unit < first + (1u << order); unit++) {
        CHECK_EQUAL(taken[unit], !now);
        taken[unit] = now;
    }
}

static void churn(void)
{
    static bool taken[UNITS];
    static struct holding {
        uint32_t first;
        unsigned order;
        bool held;
    } holdings[300];

    merging();
    for (unsigned step = 0; step < 5000; step++) {
        struct holding *block = &holdings[random_next(&seed) % ARRAY_SIZE(holdings)];
        if (block->held) {
            buddy_free(&buddy, block->first, block->order);
        } else {
            block->order = random_next(&seed) % 8;
            block->first = buddy_alloc(&buddy, block->order);
        }
        if (block->first == BUDDY_NONE) {
            for (unsigned order = block->order; order <= BUDDY_MAX_ORDER; order++)
                CHECK_EQUAL(blocks_of_order(order), 0);
            continue;
        }
        block->held = !block->held;
        mark(taken, block->first, block->order, block->held);
        check_books();
    }
    for (struct holding *block = holdings; block < holdings + ARRAY_SIZE(holdings); block++) {
        if (block->held)
            buddy_free(&buddy, block->first, block->order);
    }
    CHECK_EQUAL(blocks_of_order(BUDDY_MAX_ORDER), UNITS >> BUDDY_MAX_ORDER);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {
        {"orders", orders},   {"splitting", splitting},         {"smallest_first", smallest_first},
        {"merging", merging}, {"false_buddies", false_buddies}, {"churn", churn},
    };

    for (size_t i = 0; argc == 3 && i < ARRAY_SIZE(tests); i++) {
        if (strcmp(argv[1], tests[i].name) == 0) {
            seed = (uint32_t)strtoul(argv[2], NULL, 10);
            memset(&buddy, 0xa5, sizeof(buddy));
            buddy_init(&buddy, units, UNITS);
            tests[i].run();
            return 0;
        }
    }
    errx(2, "usage: lab TEST SEED, where TEST is a function of %s", __FILE__);
}
