/* The tests of the walk lab, and the page tables that it has you walk by hand. */
#include "tests/labs/support.h"

#define ALL_RIGHTS (PTE_PRESENT | PTE_WRITABLE | PTE_USER)
#define EXHIBITS   6

/* This and take_down() work on a directory without any of your code. */
static pte_t *add_table(struct address_space *space, vaddr_t address, pte_t rights)
{
    struct frame *table = frame_alloc_zeroed();

    CHECK(table);
    table->table.space = space;
    table->table.base = ALIGN_DOWN(address, LARGE_PAGE_SIZE);
    space->directory[directory_index(address)] = frame_address(table) | rights;
    return frame_data(table);
}

static void take_down(struct address_space *space)
{
    tlb_retire(kernel_to_physical(space->directory));
    for (unsigned i = 0; i < directory_index(USER_END); i++) {
        if ((space->directory[i] & (PTE_PRESENT | PTE_LARGE)) == PTE_PRESENT)
            frame_free(pte_frame(space->directory[i]));
        space->directory[i] = 0;
    }
    vm_unlock();
    space_release(space);
}

/* Returns with vm_lock held, which take_down() releases. */
static struct address_space *set_up(void)
{
    struct address_space *space = new_space(0);

    vm_lock();
    return space;
}

/* Kinds 0 to 5: writable, read-only page, read-only table, 4 MiB page, swapped, and no table. */
static void add_exhibit(struct address_space *space, unsigned number, unsigned kind, uint32_t *seed)
{
    vaddr_t address = (number * 100 + 16) * LARGE_PAGE_SIZE + random_next(seed) % (400 * MIB);
    paddr_t frame = (1024 + random_next(seed) % 3072) * PAGE_SIZE;
    const pte_t read_only = ALL_RIGHTS & ~PTE_WRITABLE;
    const pte_t lower[] = {ALL_RIGHTS, read_only, ALL_RIGHTS, 0, PTE_SWAPPED};

    if (kind == 3)
        space->directory[directory_index(address)] =
            ALIGN_DOWN(frame, LARGE_PAGE_SIZE) | ALL_RIGHTS | PTE_LARGE;
    else if (kind < ARRAY_SIZE(lower))
        add_table(space, address, kind == 2 ? read_only : ALL_RIGHTS)[table_index(address)] =
            frame | lower[kind];
}

/* A place for a breakpoint: %CR3 now points at the exhibit. */
static __attribute__((noipa)) void exhibit_ready(void)
{
}

/* It checks nothing and earns nothing: it sets up the tables for the paper exercises. */
TEST(exhibit)
{
    struct address_space *space = set_up();
    uint32_t seed = options.tuning.seed, first_kind = random_next(&seed) % EXHIBITS;

    for (unsigned number = 0; number < EXHIBITS; number++)
        add_exhibit(space, number, (first_kind + number) % EXHIBITS, &seed);
    enter(space);
    exhibit_ready();
    leave();
    take_down(space);
}

TEST(find_follows_both_levels)
{
    struct address_space *space = set_up();

    for (unsigned i = 0; i < 8; i++) {
        vaddr_t base = pick(i * 90, i * 90 + 89) * LARGE_PAGE_SIZE;
        pte_t *table = add_table(space, base, ALL_RIGHTS | PTE_ACCESSED);
        unsigned index = pick(1, TABLE_ENTRIES - 2);
        CHECK(pagetable_find(space, base) == &table[0]);
        CHECK(pagetable_find(space, base + index * PAGE_SIZE + pick(1, 4095)) == &table[index]);
        CHECK(pagetable_find(space, base + LARGE_PAGE_SIZE - 1) == &table[TABLE_ENTRIES - 1]);
    }
    take_down(space);
}

TEST(find_knows_when_there_is_no_table)
{
    struct address_space *space = set_up();
    vaddr_t address = pick(USER_START, USER_END - 1);

    CHECK(pagetable_find(space, address) == NULL);
    space->directory[directory_index(address)] = LARGE_PAGE_SIZE | ALL_RIGHTS | PTE_LARGE;
    CHECK(pagetable_find(space, address) == NULL); /* a 4 MiB page has no table */
    take_down(space);
}

TEST(ensure_makes_a_table_and_free_frees_it)
{
    struct address_space *space = set_up();
    vaddr_t address = pick(USER_START, USER_END - 1), neighbour = address ^ PAGE_SIZE;
    uint32_t free = frames_free();
    pte_t *entry = pagetable_ensure(space, address);

    CHECK(entry && entry == pagetable_find(space, address) && *entry == 0);
    CHECK_EQUAL(space->directory[directory_index(address)] & PTE_FLAGS, ALL_RIGHTS);
    CHECK(entry_space(entry) == space);
    CHECK_EQUAL(entry_address(entry), page_round_down(address));
    CHECK(frame_holding(entry_note(entry))->state == FRAME_TAKEN && !entry_note(entry)->recency);
    CHECK(pagetable_ensure(space, neighbour) == pagetable_find(space, neighbour));
    CHECK_EQUAL(free - frames_free(), 2);
    CHECK_EQUAL(space->tables, 1);

    enter(space);
    pagetable_free(space, address);
    CHECK(tlb_stale_cpus); /* a CPU caches directory entries too */
    leave();
    pagetable_free(space, address); /* now there is none */
    CHECK_EQUAL(space->directory[directory_index(address)], 0);
    CHECK_EQUAL(frames_free(), free);
    CHECK_EQUAL(space->tables, 0);
    take_down(space);
}

TEST(ensure_copes_with_no_memory)
{
    struct address_space *space = set_up();
    uint32_t free = frames_free();

    for (uint32_t nth = 1; nth <= 2; nth++) {
        fail_allocation(nth);
        CHECK(pagetable_ensure(space, BASE) == NULL);
        CHECK_EQUAL(frames_free(), free);
        CHECK(space->directory[directory_index(BASE)] == 0 && space->tables == 0);
    }
    fail_allocation(0);
    take_down(space);
}

TEST(next_skips_missing_tables)
{
    struct address_space *space = set_up();
    vaddr_t base = pick(100, 700) * LARGE_PAGE_SIZE, address = pick(1, 1000) * PAGE_SIZE;
    pte_t *table = add_table(space, base, ALL_RIGHTS);

    CHECK(pagetable_next(space, &address, USER_END) == table);
    CHECK_EQUAL(address, base);
    address = base + 5 * PAGE_SIZE;
    CHECK(pagetable_next(space, &address, USER_END) == &table[5]);
    CHECK_EQUAL(address, base + 5 * PAGE_SIZE);
    CHECK(pagetable_next(space, &address, address) == NULL);
    address = 0;
    CHECK(pagetable_next(space, &address, base) == NULL);
    address = base + LARGE_PAGE_SIZE;
    CHECK(pagetable_next(space, &address, USER_END) == NULL);
    take_down(space);
}

TEST(cleared_bits_are_set_again_by_the_mmu)
{
    struct address_space *space = new_space(16);
    uint32_t page = pick(0, 15);

    mmu_store(space, page, 1);
    pte_t *entry = pagetable_find(space, page_address(page)), before = *entry;
    vm_lock();
    CHECK_EQUAL(entry_clear_bits(entry, PTE_DIRTY | PTE_GLOBAL), PTE_DIRTY);
    CHECK_EQUAL(entry_clear_bits(entry, PTE_DIRTY), 0);
    CHECK_EQUAL(*entry, before & ~PTE_DIRTY);
    vm_unlock();
    mmu_store(space, page, 2);
    CHECK(*entry & PTE_DIRTY); /* unless the TLB still thinks that it is set */
    space_release(space);
}
