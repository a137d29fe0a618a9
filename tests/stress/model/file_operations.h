/* The model's operations on files. Their buffers are in the arena, or else oddly aligned. */
#pragma once

#include "tests/stress/model/memory_operations.h"

#define BUFFER_PAGES 4

/* Cells of a file. */
struct extent {
    struct object *file;
    int first, count;
};

/* Reads at most BUFFER_PAGES from the file, and compares them with the shadow. */
void check_extent(struct extent extent);

void read_file(struct range unused);
void write_file(struct range unused);
void read_into_arena(struct range range);
void write_from_arena(struct range range);

/* Mostly near the full size, or the files would hold little but holes. */
void truncate_file(struct range unused);

void sync_file(struct range unused);
