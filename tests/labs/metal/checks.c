/* The grader's checks. They see only the real page tables, the faults and the disk. */
#include "harness.h"

/* More than fit in memory, and all of them within the slots. */
#define MANY (SLOT_COUNT - 8)

static bool is_mapped(unsigned page)
{
    return mmu_entry(page_address(page));
}

/* Returns how many pages are mapped, having checked that each has a frame to itself. */
static unsigned count_mapped(void)
{
    bool taken[FRAME_COUNT] = {0};
    unsigned count = 0;

    for (unsigned page = 0; page < PAGE_COUNT; page++) {
        vaddr_t address = page_address(page);
        pte_t entry = mmu_entry(address);
        uint32_t frame = (entry - FRAMES_START) / PAGE_SIZE;
        if (!entry)
            continue;
        CHECK(frame < FRAME_COUNT, "%08x maps %08x, which is not a frame", address,
              pte_address(entry));
        CHECK(!taken[frame], "%08x has the frame of another page", address);
        CHECK(was_touched(page), "%08x is mapped, but was never touched", address);
        taken[frame] = true;
        count++;
    }
    return count;
}

/* Where a run of writable pages starts. A long one lies under two tables. */
static unsigned choose_pages(void)
{
    return FIRST_WRITABLE + pick(24);
}

static void each(void (*action)(unsigned page), unsigned first, unsigned count)
{
    for (unsigned page = first; page < first + count; page++)
        action(page);
}

static void check_refused(vaddr_t address, bool write)
{
    uint32_t word = 1;

    CHECK(!try_access(address, &word, write), "a %s %08x was allowed",
          write ? "store to" : "load from", address);
}

static void own_tables(void)
{
    unsigned devices = directory_index(DEVICES_START);
    const pte_t *directory = physical_to_kernel(pte_address(read_cr3()));

    CHECK(directory != kernel_directory, "%%CR3 still has the boot directory");
    for (paddr_t address = 0; address < KERNEL_SIZE; address += PAGE_SIZE) {
        pte_t entry = mmu_entry(KERNEL_BASE + address);
        CHECK(entry & PTE_WRITABLE && pte_address(entry) == address,
              "%08x should map %08x for writing, and has the entry %08x", KERNEL_BASE + address,
              address, entry);
    }
    CHECK(directory[devices] & PTE_PRESENT &&
              pte_address(directory[devices]) == pte_address(kernel_directory[devices]),
          "the devices are not mapped as in the boot directory");
    for (vaddr_t address = 0; address < KERNEL_BASE; address += PAGE_SIZE)
        CHECK(!mmu_entry(address), "%08x is mapped before the program has run", address);
    CHECK(read_cr0() & CR0_WP, "CR0.WP is clear, so ring 0 can write to read-only pages");
}

static void first_touch(void)
{
    const unsigned count = FRAME_COUNT - 2 * POOL_FRAMES, apart = PAGE_COUNT / count;

    for (unsigned i = 0; i < count; i++) {
        unsigned page = i * apart + pick(apart);
        (page >= FIRST_WRITABLE && i % 2 ? store : load)(page);
        CHECK(counters.faults == i + 1, "%u first touches took %u faults", i + 1, counters.faults);
    }
    for (unsigned page = FIRST_WRITABLE; page < PAGE_COUNT; page++) {
        if (was_touched(page)) {
            load(page);
            store(page);
        }
    }
    CHECK(count_mapped() == count && counters.faults == count,
          "pages that were mapped have faulted again");
    CHECK(!counters.reads && !counters.writes, "the disk was used, with frames to spare");
}

static void refusals(void)
{
    unsigned read_only = pick(FIRST_WRITABLE);

    check_refused(0, false);
    for (const struct region *region = regions; region < regions + REGION_COUNT; region++) {
        check_refused(region->start - sizeof(uint32_t), false);
        if (region->end < KERNEL_BASE)
            check_refused(region->end, true);
    }
    check_refused(page_address(read_only), true);
    CHECK(!count_mapped(), "a refused access has mapped a page");
    load(read_only);
    check_refused(page_address(read_only), true);
    load(read_only);
}

static void round_trip(void)
{
    unsigned first = choose_pages();

    for (unsigned round = 0; round < 3; round++) {
        each(store, first, MANY);
        each(load, first, MANY);
        CHECK(count_mapped() >= FRAME_COUNT - 2 * POOL_FRAMES, "only %u frames are in use",
              count_mapped());
    }
    CHECK(counters.reads >= MANY - FRAME_COUNT && counters.writes >= MANY - FRAME_COUNT,
          "the pages have not been to the disk");
    each(load, 0, FIRST_WRITABLE); /* into frames that have held other bytes */
    for (unsigned page = 0; page < FIRST_WRITABLE; page++)
        check_refused(page_address(page), true);
}

static void clean_pages(void)
{
    unsigned first = choose_pages();

    each(load, 0, PAGE_COUNT);
    each(load, 0, PAGE_COUNT);
    CHECK(!counters.reads && !counters.writes, "pages that were only read have gone to the disk");
    each(store, first, MANY);
    for (unsigned round = 0; round < 3; round++)
        each(load, first, MANY);
    CHECK(counters.writes <= MANY, "%u pages were changed once each, and that took %u writes", MANY,
          counters.writes);
    /* The fault is for a load, so only the MMU knows of the store. */
    for (unsigned page = first; page < first + MANY; page++) {
        load(page);
        store(page);
    }
    each(load, first, MANY);
}

static bool is_unused(unsigned page)
{
    return (mmu_entry(page_address(page)) & (PTE_PRESENT | PTE_ACCESSED)) == PTE_PRESENT;
}

static void load_if_mapped(unsigned page)
{
    if (is_mapped(page))
        load(page);
}

/* Adds pages from `next` on, with all the others in use, until one is evicted. Every bit was set,
 * so Clock has then gone right round. Returns the next page that is still new. */
static unsigned force_a_sweep(unsigned next)
{
    for (unsigned last = next + FRAME_COUNT; next <= last;) {
        each(load_if_mapped, 0, PAGE_COUNT);
        unsigned before = count_mapped();
        load(next++);
        if (count_mapped() <= before)
            break;
    }
    return next;
}

static void second_chance(void)
{
    bool in_use[PAGE_COUNT] = {0};
    /* Here the pages do not share lines of QEMU's TLB with the kernel, and so they stay in it. */
    unsigned next = force_a_sweep(FIRST_WRITABLE + 128), unused = 0;

    for (unsigned page = 0; page < PAGE_COUNT; page++) {
        if (!is_unused(page) || unused++ % 4)
            continue;
        load(page);
        in_use[page] = true;
        CHECK(!is_unused(page),
              "%08x was used, yet its accessed bit stays clear: the TLB still has the old entry",
              page_address(page));
    }
    CHECK(unused >= FRAME_COUNT / 2,
          "every page was in use at an eviction, and afterwards only %u have a clear accessed bit",
          unused);
    each(load, next, POOL_FRAMES);
    for (unsigned page = 0; page < PAGE_COUNT; page++)
        CHECK(!in_use[page] || is_mapped(page),
              "%08x was evicted though it was in use, and others were not", page_address(page));
}

static void no_stale_translation(void)
{
    unsigned first = FIRST_WRITABLE + 128, next = first;

    /* A pager that evicts in batches takes more pages a round, and they must all fit the slots. */
    for (unsigned round = 0; round < POOL_FRAMES && next - first < MANY - FRAME_COUNT; round++) {
        next = force_a_sweep(next);
        for (unsigned page = first; page < next; page++) {
            bool was_mapped = is_mapped(page);
            uint32_t faults = counters.faults;
            store(page);
            CHECK(was_mapped || counters.faults > faults,
                  "%08x was evicted, yet it does not fault: the TLB still has the old entry",
                  page_address(page));
        }
    }
    each(load, first, next - first);
}

static void pool_is_ready(void)
{
    unsigned first = choose_pages(), next = first + FRAME_COUNT;

    each(store, first, FRAME_COUNT);
    for (unsigned round = 0; round < 4; round++, next += POOL_FRAMES) {
        pager_idle();
        unsigned idle = FRAME_COUNT - count_mapped();
        CHECK(idle >= POOL_FRAMES && idle <= 2 * POOL_FRAMES,
              "after a rest, %u frames are unmapped", idle);
        uint32_t writes = counters.writes;
        pager_idle();
        CHECK(FRAME_COUNT - count_mapped() == idle, "a second rest has evicted more");
        each(store, next, POOL_FRAMES);
        CHECK(counters.writes == writes, "after a rest, a fault had to wait for a write");
    }
    each(load, first, next - first);
}

static void rescue(void)
{
    unsigned first = choose_pages(), rescued = 0;
    bool was_mapped[PAGE_COUNT];

    for (unsigned round = 0; round < 4; round++) {
        each(store, first, 2 * FRAME_COUNT);
        for (unsigned page = 0; page < PAGE_COUNT; page++)
            was_mapped[page] = is_mapped(page);
        pager_idle();
        uint32_t reads = counters.reads;
        for (unsigned page = 0; page < PAGE_COUNT; page++) {
            if (!was_mapped[page] || is_mapped(page))
                continue;
            load(page);
            CHECK(counters.reads == reads, "%08x was read, though its frame still had it",
                  page_address(page));
            if (rescued++ % 2)
                store(page);
        }
        each(load, first, 2 * FRAME_COUNT);
    }
    CHECK(rescued, "no rest has evicted anything, though memory was full");
}

static void random_walk(void)
{
    unsigned first = choose_pages();

    for (unsigned step = 0; step < 4000; step++) {
        unsigned near = first + (step / 40 + pick(FRAME_COUNT)) % SLOT_COUNT, dice = pick(100);
        if (dice < 3)
            pager_idle();
        else if (dice < 15)
            load(pick(PAGE_COUNT));
        else
            (dice < 45 ? store : load)(near);
        if (step % 16 == 0)
            count_mapped();
    }
    each(load, 0, PAGE_COUNT);
}

#define NAMED(function)                                                                            \
    {                                                                                              \
#function, function                                                                        \
    }

void run_check(const char *name)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } checks[] = {
        NAMED(own_tables),           NAMED(first_touch),   NAMED(refusals),
        NAMED(round_trip),           NAMED(clean_pages),   NAMED(second_chance),
        NAMED(no_stale_translation), NAMED(pool_is_ready), NAMED(rescue),
        NAMED(random_walk),
    };

    for (unsigned i = 0; i < ARRAY_SIZE(checks); i++) {
        if (strcmp(checks[i].name, name) == 0) {
            checks[i].run();
            return;
        }
    }
    refuse_to_boot("there is no check named %s: see kernel/checks.c", name);
}
