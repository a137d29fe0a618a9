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

#include "tests/stress/support/random.h"
#include "tests/user/support/memory.h"

#include <sys/param.h>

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

extern __thread struct worker {
    int number;
    char *arena;
    int pages;
    struct slot *slots; /* with one to spare, for the last boundary */
    struct object *objects[OBJECTS];
    bool private_only; /* in a child that runs alongside its parent, who owns the objects */
    long step;
    const char *operation;
} worker;

extern unsigned char noise[TAGS + PAGE]; /* filled once, before the workers start */

/* The byte offset of a cell, counting cells from the start of a page, a file or the arena. */
size_t cell_offset(int cell);

size_t cells_size(int first, int count);

/* Gives the cell at `place` new random bytes, and returns their tag. */
uint16_t write_cell(void *place, int cell);

char *address_of(int page);

/* Reports a difference from the model, and ends the process. */
__attribute__((format(printf, 1, 2))) _Noreturn void mismatch(const char *pattern, ...);

/* `kind` names the memory in the report of a mismatch. */
void check_cell(const void *place, int cell, uint16_t tag, const char *kind);

uint16_t *object_tag(struct object *object, int cell);
void object_resize(struct object *object, int size);
struct content *content_of(struct slot *slot);

/* The model's copy on write. */
struct content *content_to_write(struct slot *slot);

/* The signal that an access must raise, or 0. */
int signal_due(const struct slot *slot, int access);

/* Whether a cell of the arena may be used. A store past the end of a file is undefined. */
bool cell_allows(int cell, int access);

void check_arena_cell(int cell);
void write_arena_cell(int cell);
