#include "tests/stress/model/file_operations.h"

static struct extent random_extent(int most_pages)
{
    struct object *file = worker.objects[below(FILES)];
    int first = below(file->capacity * CELLS), count = 1 + below(most_pages * CELLS);

    return (struct extent){file, first, MIN(count, file->capacity * CELLS - first)};
}

/* Returns how many cells there were before the end of the file. */
static int read_extent(struct extent extent, void *buffer)
{
    int present = MAX(0, MIN(extent.count, extent.file->size - extent.first));

    CHECK_EQ(pread(extent.file->fd, buffer, cells_size(extent.first, extent.count),
                   cell_offset(extent.first)),
             cells_size(extent.first, present));
    return present;
}

static void write_extent(struct extent extent, const void *buffer)
{
    size_t size = cells_size(extent.first, extent.count);

    CHECK_EQ(pwrite(extent.file->fd, buffer, size, cell_offset(extent.first)), size);
    if (extent.count)
        extent.file->size = MAX(extent.file->size, extent.first + extent.count);
}

void check_extent(struct extent extent)
{
    char buffer[BUFFER_PAGES * PAGE];
    int present = read_extent(extent, buffer);

    for (int cell = extent.first; cell < extent.first + present; cell++)
        check_cell(buffer + cells_size(extent.first, cell - extent.first), cell,
                   *object_tag(extent.file, cell), "what was read from a file");
}

void read_file(struct range unused)
{
    (void)unused;
    check_extent(random_extent(BUFFER_PAGES));
}

void write_file(struct range unused)
{
    struct extent extent = random_extent(BUFFER_PAGES);
    char buffer[BUFFER_PAGES * PAGE];

    (void)unused;
    for (int cell = extent.first; cell < extent.first + extent.count; cell++)
        *object_tag(extent.file, cell) =
            write_cell(buffer + cells_size(extent.first, cell - extent.first), cell);
    write_extent(extent, buffer);
}

/*
 * Finds the arena's cell at which to transfer an extent, and cuts the extent to fit. The buffer may
 * map the same file, but not the pages that are being transferred.
 */
static int place_in_arena(struct extent *extent, struct range range, int access)
{
    int start = range.first * CELLS + extent->first % CELLS, count = 0;
    int first_page = extent->first / CELLS, last_page = (extent->first + extent->count) / CELLS;

    for (; count < extent->count && (start + count) / CELLS < range.first + range.count; count++) {
        const struct slot *slot = &worker.slots[(start + count) / CELLS];
        if (!cell_allows(start + count, access) ||
            (slot->object == extent->file && slot->index >= first_page && slot->index <= last_page))
            break;
    }
    extent->count = count;
    return start;
}

void read_into_arena(struct range range)
{
    struct extent extent = random_extent(range.count);
    int start = place_in_arena(&extent, range, PROT_WRITE);
    int present = read_extent(extent, worker.arena + cell_offset(start));

    for (int cell = start; cell < start + present; cell++)
        content_to_write(&worker.slots[cell / CELLS])->tags[cell % CELLS] =
            *object_tag(extent.file, extent.first + cell - start);
}

void write_from_arena(struct range range)
{
    struct extent extent = random_extent(range.count);
    int start = place_in_arena(&extent, range, PROT_READ);

    write_extent(extent, worker.arena + cell_offset(start));
    for (int cell = start; cell < start + extent.count; cell++)
        *object_tag(extent.file, extent.first + cell - start) =
            content_of(&worker.slots[cell / CELLS])->tags[cell % CELLS];
}

void truncate_file(struct range unused)
{
    struct object *file = worker.objects[below(FILES)];
    int cells = file->capacity * CELLS, size = cells - below(one_in(8) ? cells + 1 : cells / 8);

    (void)unused;
    CHECK_EQ(stat_of_fd(file->fd).st_size, cell_offset(file->size));
    OK(ftruncate(file->fd, cell_offset(size)));
    object_resize(file, size);
}

void sync_file(struct range unused)
{
    (void)unused;
    OK(fsync(worker.objects[below(FILES)]->fd));
}
