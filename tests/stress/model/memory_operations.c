#include "tests/stress/model/memory_operations.h"

#define MOST_LOCKED 8
#define CREW        3

#define for_each_page(page, range)                                                                 \
    for (int page = (range).first; (page) < (range).first + (range).count; (page)++)
#define BYTES_OF(range) address_of((range).first), (size_t)(range).count *PAGE

struct range random_range(void)
{
    static __thread int first;
    int count = 1 + below(one_in(8) ? LONGEST_RANGE : 12);

    first = (one_in(2) ? below(worker.pages) : first + worker.pages - 8 + below(16)) % worker.pages;
    return (struct range){first, MIN(count, worker.pages - first)};
}

/* The start of a range, as far as it is mapped and allows the access, if one is given. */
static struct range usable_part(struct range range, int access)
{
    for_each_page(page, range) {
        if (!worker.slots[page].mapped || (access && signal_due(&worker.slots[page], access)))
            return (struct range){range.first, page - range.first};
    }
    return range;
}

static void mark_boundaries(struct range range)
{
    worker.slots[range.first].boundary = worker.slots[range.first + range.count].boundary = true;
}

void forget(struct range range)
{
    memset(&worker.slots[range.first], 0, range.count * sizeof(struct slot));
    mark_boundaries(range);
}

/* ---- Loads and stores ---- */

static __thread sigjmp_buf *fault_escape;

void on_fault(int number, siginfo_t *info, void *context)
{
    (void)context;
    if (!fault_escape)
        mismatch("unexpected SIG%s at %p", sigabbrev_np(number), info->si_addr);
    siglongjmp(*fault_escape, number);
}

static void expect_signal(int page, int access)
{
    sigjmp_buf escape;
    int raised = sigsetjmp(escape, true);

    if (!raised) {
        fault_escape = &escape;
        (access == PROT_READ ? load_byte : store_byte)(address_of(page) + below(PAGE));
    }
    fault_escape = NULL;
    int due = signal_due(&worker.slots[page], access);
    if (raised != due)
        mismatch("access %d to %p raised signal %d, not %d", access, address_of(page), raised, due);
}

void load(struct range range)
{
    for_each_page(page, range) {
        if (signal_due(&worker.slots[page], PROT_READ)) {
            expect_signal(page, PROT_READ);
            continue;
        }
        for (int cell = page * CELLS; cell < (page + 1) * CELLS; cell++)
            check_arena_cell(cell);
    }
}

void store(struct range range)
{
    for_each_page(page, range) {
        if (signal_due(&worker.slots[page], PROT_WRITE))
            expect_signal(page, PROT_WRITE);
        for (int cell = page * CELLS + below(4); cell < (page + 1) * CELLS; cell += 1 + below(6))
            if (cell_allows(cell, PROT_WRITE))
                write_arena_cell(cell);
    }
}

void load_and_store(struct range range)
{
    load(range);
    store(range);
}

/* ---- Regions ---- */

static int random_protection(void)
{
    return one_in(8) ? ONE_OF(PROT_NONE, PROT_READ, PROT_READ) : READ_WRITE;
}

static void note_mapping(struct range range, struct slot first)
{
    for_each_page(page, range) {
        worker.slots[page] = first;
        first.index++;
    }
    mark_boundaries(range);
}

void map_anonymous(struct range range)
{
    int flags = ANONYMOUS | MAP_FIXED | (one_in(8) ? MAP_POPULATE : 0);

    OK(mmap(BYTES_OF(range), READ_WRITE, flags, -1, 0));
    note_mapping(range, (struct slot){.mapped = true, .protection = READ_WRITE});
    if (!one_in(8))
        store(range);
}

void map_object(struct range range)
{
    struct object *object = worker.objects[below(OBJECTS)];
    struct slot slot = {.object = object, .mapped = true, .shared = true, .protection = READ_WRITE};

    slot.index = below(object->capacity);
    range.count = MIN(range.count, object->capacity - slot.index);
    if (object->fd < 0) {
        OK(mremap(object->origin + slot.index * PAGE, 0, range.count * PAGE,
                  MREMAP_MAYMOVE | MREMAP_FIXED, address_of(range.first)));
    } else {
        slot.shared = one_in(2);
        slot.protection = random_protection();
        OK(mmap(BYTES_OF(range), slot.protection,
                MAP_FIXED | (slot.shared ? MAP_SHARED : MAP_PRIVATE), object->fd,
                (off_t)slot.index * PAGE));
    }
    note_mapping(range, slot);
    if (one_in(2))
        store(range);
}

void unmap(struct range range)
{
    OK(munmap(BYTES_OF(range)));
    forget(range);
}

void protect(struct range range)
{
    int protection = random_protection();

    range = usable_part(range, 0);
    OK(mprotect(BYTES_OF(range), protection));
    for_each_page(page, range)
        worker.slots[page].protection = protection;
    mark_boundaries(range);
}

void remap(struct range from)
{
    struct slot first = worker.slots[from.first];
    struct range to = random_range();
    int length = 1;

    if (!first.mapped)
        return;
    while (length < from.count && !worker.slots[from.first + length].boundary)
        length++;
    from.count = length;
    if (first.object)
        to.count = MIN(to.count, first.object->capacity - first.index);

    if (one_in(3) || (to.first < from.first + from.count && from.first < to.first + to.count)) {
        to = (struct range){from.first, MIN(to.count, worker.pages - from.first)};
        for (int page = from.first + from.count; page < to.first + to.count; page++) {
            if (worker.slots[page].mapped) {
                FAILS(mremap(BYTES_OF(from), to.count * PAGE, 0), ENOMEM);
                return;
            }
        }
        OK(mremap(BYTES_OF(from), to.count * PAGE, 0));
    } else {
        OK(mremap(BYTES_OF(from), to.count * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                  address_of(to.first)));
    }

    struct slot moved[LONGEST_RANGE];
    memcpy(moved, &worker.slots[from.first], from.count * sizeof *moved);
    forget(from);
    first.copied = first.boundary = false;
    first.own = (struct content){0};
    note_mapping(to, first);
    memcpy(&worker.slots[to.first], moved, MIN(from.count, to.count) * sizeof *moved);
    mark_boundaries(to);
}

void discard(struct range range)
{
    range = usable_part(range, 0);
    OK(madvise(BYTES_OF(range), MADV_DONTNEED));
    for_each_page(page, range) {
        worker.slots[page].copied = false;
        worker.slots[page].own = (struct content){0};
    }
}

void advise(struct range range)
{
    int advice = ONE_OF(MADV_NORMAL, MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED, MADV_WILLNEED,
                        MADV_DONTFORK, MADV_DOFORK, MADV_DOFORK);

    range = usable_part(range, 0);
    OK(madvise(BYTES_OF(range), advice));
    if (advice == MADV_DONTFORK || advice == MADV_DOFORK)
        for_each_page(page, range)
            worker.slots[page].dont_fork = advice == MADV_DONTFORK;
    mark_boundaries(range);
}

void evict(struct range range)
{
    range = usable_part(range, 0);
    OK(madvise(BYTES_OF(range), MADV_PAGEOUT));
}

void sync_mapping(struct range range)
{
    range = usable_part(range, 0);
    OK(msync(BYTES_OF(range), one_in(4) ? MS_ASYNC : MS_SYNC));
}

void lock(struct range range)
{
    range.count = MIN(range.count, MOST_LOCKED);
    range = usable_part(range, PROT_READ);
    if (range.count == 0)
        return;
    OK(mlock(BYTES_OF(range)));
    for_each_page(page, range) {
        if (worker.slots[page].protection & PROT_WRITE)
            content_to_write(&worker.slots[page]); /* locking makes the private copy */
    }
    load_and_store(range);
    CHECK_EQ(resident_pages(address_of(range.first), range.count), range.count);
    OK(munlock(BYTES_OF(range)));
    mark_boundaries(range);
}

/* ---- Threads that fault on the same pages at once, each in cells of its own ---- */

struct job {
    struct worker worker;
    struct range range;
    uint32_t seed;
    int member;
};

static void *work_in_crew(void *argument)
{
    const struct job *job = argument;

    worker = job->worker;
    random_seed(job->seed, job->member);
    for (int pass = 0; pass < 3; pass++) {
        for_each_page(page, job->range) {
            for (int cell = page * CELLS + job->member; cell < (page + 1) * CELLS; cell += CREW) {
                check_arena_cell(cell);
                if (cell_allows(cell, PROT_WRITE))
                    write_arena_cell(cell);
            }
        }
        evict(job->range);
    }
    return NULL;
}

void share_among_threads(struct range range)
{
    struct job jobs[CREW];
    pthread_t threads[CREW];

    /* A private copy of a page that the crew also writes through a shared mapping is a race. */
    range = usable_part(range, PROT_WRITE);
    for_each_page(page, range) {
        const struct slot *slot = &worker.slots[page];
        if (page > range.first && slot->boundary && slot->object)
            range.count = page - range.first;
        else
            content_to_write(&worker.slots[page]);
    }
    for (int member = 0; member < CREW; member++) {
        jobs[member] = (struct job){worker, range, random_word(), member};
        threads[member] = thread_start(work_in_crew, &jobs[member]);
    }
    for (int member = 0; member < CREW; member++)
        thread_join(threads[member]);
}
