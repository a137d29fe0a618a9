/*
 * The shadow model: what every byte of a worker's arena and files must hold.
 *
 * A page is cut into cells of odd sizes, and the model keeps one tag for each. A cell with tag T
 * holds noise[T + offset in the page], or zeroes if T is 0.
 *
 * The model of the arena is private memory and that of the objects is shared, so fork does to the
 * model just what it should do to the real thing.
 */
#pragma once

#include <sys/param.h>

#include "tests/stress/random.h"
#include "tests/user/memory.h"

#define CELLS 12
#define TAGS  16384

struct content {
    uint16_t tags[CELLS];
};

/* What can be mapped: a file on disk, one in /dev/shm, or shared anonymous memory. */
struct object {
    int fd;       /* -1 for anonymous memory ... */
    char *origin; /* ... which is mapped again from here */
    int capacity; /* in pages */
    int size;     /* in cells */
    struct object_page {
        struct content content;
        uint32_t truncations; /* cutting a page off also destroys its private copies */
    } pages[];
};

/* One page of the arena. */
struct slot {
    struct object *object; /* NULL for private anonymous memory */
    int index;             /* in the object */
    uint32_t truncations;  /* the object page's, when the copy was made */
    uint8_t protection;
    bool mapped : 1, shared : 1, copied : 1, dont_fork : 1;
    bool boundary : 1; /* the kernel may have a new region start here */
    struct content own;
};

enum {
    DISK_FILE,
    OTHER_DISK_FILE,
    MEMORY_FILE,
    FILES,
    SHARED_MEMORY = FILES,
    OBJECTS
};

static __thread struct {
    int number;
    char *arena;
    int pages;
    struct slot *slots; /* with one to spare, for the last boundary */
    struct object *objects[OBJECTS];
    bool private_only; /* in a child that runs alongside its parent, who owns the objects */
    long step;
    const char *operation;
} worker;

static unsigned char noise[TAGS + PAGE], zeroes[PAGE];

/* The byte offset of a cell, counting cells from the start of a page, a file or the arena. */
static inline size_t cell_offset(int cell)
{
    static const uint16_t starts[CELLS] = {0,    1,    509,  1024, 1027, 1700,
                                           2048, 2561, 3071, 3333, 3800, 4093};

    return (size_t)(cell / CELLS) * PAGE + starts[cell % CELLS];
}

static inline size_t cells_size(int first, int count)
{
    return cell_offset(first + count) - cell_offset(first);
}

static inline const unsigned char *cell_bytes(int cell, uint16_t tag)
{
    return tag ? noise + tag + cell_offset(cell % CELLS) : zeroes;
}

static inline uint16_t write_cell(void *place, int cell)
{
    uint16_t tag = 1 + below(TAGS - 1);

    memcpy(place, cell_bytes(cell, tag), cells_size(cell, 1));
    return tag;
}

static inline char *address_of(int page)
{
    return worker.arena + (size_t)page * PAGE;
}

__attribute__((format(printf, 1, 2))) static inline _Noreturn void mismatch(const char *pattern,
                                                                            ...)
{
    char what[256];
    va_list values;

    va_start(values, pattern);
    vsnprintf(what, sizeof what, pattern, values);
    va_end(values);
    dprintf(STDERR_FILENO, "worker %d, process %d, step %ld (%s): %s\n", worker.number, getpid(),
            worker.step, worker.operation, what);
    _exit(CHECK_FAILED);
}

static inline void check_cell(const void *place, int cell, uint16_t tag, const char *kind)
{
    const unsigned char *found = place, *expected = cell_bytes(cell, tag);
    size_t size = cells_size(cell, 1), at = 0;

    if (memcmp(found, expected, size) == 0)
        return;
    while (at < size && found[at] == expected[at])
        at++;
    if (at == size)
        mismatch("%s at %p was wrong, and then right", kind, place);
    mismatch("%s at %p (offset %#zx) holds %#x, not %#x", kind, found + at, cell_offset(cell) + at,
             found[at], expected[at]);
}

static inline uint16_t *object_tag(struct object *object, int cell)
{
    return &object->pages[cell / CELLS].content.tags[cell % CELLS];
}

static inline void object_resize(struct object *object, int size)
{
    for (int cell = size; cell < object->size; cell++) {
        *object_tag(object, cell) = 0;
        object->pages[cell / CELLS].truncations += cell % CELLS == 0;
    }
    object->size = size;
}

static inline bool has_own_content(const struct slot *slot)
{
    return !slot->object ||
           (slot->copied && slot->truncations == slot->object->pages[slot->index].truncations);
}

static inline struct content *content_of(struct slot *slot)
{
    return has_own_content(slot) ? &slot->own : &slot->object->pages[slot->index].content;
}

/* The model's copy on write. */
static inline struct content *content_to_write(struct slot *slot)
{
    if (!slot->shared && !has_own_content(slot)) {
        slot->own = *content_of(slot);
        slot->copied = true;
        slot->truncations = slot->object->pages[slot->index].truncations;
    }
    return content_of(slot);
}

/* The signal that an access must raise, or 0. */
static inline int signal_due(const struct slot *slot, int access)
{
    if (!slot->mapped || !(slot->protection & access))
        return SIGSEGV;
    return slot->object && slot->index * CELLS >= slot->object->size ? SIGBUS : 0;
}

/* Whether a cell of the arena may be used. A store past the end of a file is undefined. */
static inline bool cell_allows(int cell, int access)
{
    const struct slot *slot = &worker.slots[cell / CELLS];

    return !signal_due(slot, access) && (access == PROT_READ || !slot->shared ||
                                         slot->index * CELLS + cell % CELLS < slot->object->size);
}

static inline void check_arena_cell(int cell)
{
    struct slot *slot = &worker.slots[cell / CELLS];
    const char *kind = !slot->object           ? "anonymous memory"
                       : slot->shared          ? "a shared mapping"
                       : has_own_content(slot) ? "a private copy"
                                               : "a private mapping";

    check_cell(worker.arena + cell_offset(cell), cell, content_of(slot)->tags[cell % CELLS], kind);
}

static inline void write_arena_cell(int cell)
{
    content_to_write(&worker.slots[cell / CELLS])->tags[cell % CELLS] =
        write_cell(worker.arena + cell_offset(cell), cell);
}
