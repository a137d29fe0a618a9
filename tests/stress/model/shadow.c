#include "tests/stress/model/shadow.h"

__thread struct worker worker;
unsigned char noise[TAGS + PAGE];
static unsigned char zeroes[PAGE];

size_t cell_offset(int cell)
{
    static const uint16_t starts[CELLS] = {0,    1,    509,  1024, 1027, 1700,
                                           2048, 2561, 3071, 3333, 3800, 4093};

    return (size_t)(cell / CELLS) * PAGE + starts[cell % CELLS];
}

size_t cells_size(int first, int count)
{
    return cell_offset(first + count) - cell_offset(first);
}

static const unsigned char *cell_bytes(int cell, uint16_t tag)
{
    return tag ? noise + tag + cell_offset(cell % CELLS) : zeroes;
}

uint16_t write_cell(void *place, int cell)
{
    uint16_t tag = 1 + below(TAGS - 1);

    memcpy(place, cell_bytes(cell, tag), cells_size(cell, 1));
    return tag;
}

char *address_of(int page)
{
    return worker.arena + (size_t)page * PAGE;
}

_Noreturn void mismatch(const char *pattern, ...)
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

void check_cell(const void *place, int cell, uint16_t tag, const char *kind)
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

uint16_t *object_tag(struct object *object, int cell)
{
    return &object->pages[cell / CELLS].content.tags[cell % CELLS];
}

void object_resize(struct object *object, int size)
{
    for (int cell = size; cell < object->size; cell++) {
        *object_tag(object, cell) = 0;
        object->pages[cell / CELLS].truncations += cell % CELLS == 0;
    }
    object->size = size;
}

static bool has_own_content(const struct slot *slot)
{
    return !slot->object ||
           (slot->copied && slot->truncations == slot->object->pages[slot->index].truncations);
}

struct content *content_of(struct slot *slot)
{
    return has_own_content(slot) ? &slot->own : &slot->object->pages[slot->index].content;
}

struct content *content_to_write(struct slot *slot)
{
    if (!slot->shared && !has_own_content(slot)) {
        slot->own = *content_of(slot);
        slot->copied = true;
        slot->truncations = slot->object->pages[slot->index].truncations;
    }
    return content_of(slot);
}

int signal_due(const struct slot *slot, int access)
{
    if (!slot->mapped || !(slot->protection & access))
        return SIGSEGV;
    return slot->object && slot->index * CELLS >= slot->object->size ? SIGBUS : 0;
}

bool cell_allows(int cell, int access)
{
    const struct slot *slot = &worker.slots[cell / CELLS];

    return !signal_due(slot, access) && (access == PROT_READ || !slot->shared ||
                                         slot->index * CELLS + cell % CELLS < slot->object->size);
}

void check_arena_cell(int cell)
{
    struct slot *slot = &worker.slots[cell / CELLS];
    const char *kind = !slot->object           ? "anonymous memory"
                       : slot->shared          ? "a shared mapping"
                       : has_own_content(slot) ? "a private copy"
                                               : "a private mapping";

    check_cell(worker.arena + cell_offset(cell), cell, content_of(slot)->tags[cell % CELLS], kind);
}

void write_arena_cell(int cell)
{
    content_to_write(&worker.slots[cell / CELLS])->tags[cell % CELLS] =
        write_cell(worker.arena + cell_offset(cell), cell);
}
