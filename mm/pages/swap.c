#include "mm/pages/swap.h"
#include "kernel/ground/log.h"
#include "lib/string.h"
#include "mm/frames/heap.h"
#include "mm/pages/page.h"
#include "mm/pages/page_io.h"
#include "mm/pages/rmap.h"
#include "mm/pages/shmem.h"

#define MAX_SLOTS   (1u << 20) /* as many as an entry can name */
#define CLUSTER     16         /* free slots in a row that are worth looking for */
#define SEARCH_SPAN 2048       /* ... and how far */

/* The first page of the area, as mkswap writes it. */
struct swap_header {
    uint8_t boot_block[1024];
    uint32_t version, last_page, bad_page_count;
    uint8_t uuid_label_padding[500];
    uint32_t bad_pages[637];
    uint8_t padding[2];
    char magic[10];
};

_Static_assert(sizeof(struct swap_header) == PAGE_SIZE, "the header is one page");

struct swap_area swap_area;
struct cache swap_cache;

static struct volume volume;

/* Lab swap, task 2. */
void swap_slot_hold(swap_slot_t slot)
{
    ASSERT(slot < swap_area.slot_count && swap_area.references[slot] < SLOT_UNUSABLE - 1);
    if (swap_area.references[slot]++ == 0)
        swap_area.free--;
}

/* Lab swap, task 2. */
void swap_slot_release(swap_slot_t slot)
{
    ASSERT(swap_area.references[slot] > 0 && swap_area.references[slot] != SLOT_UNUSABLE);
    unsigned left = --swap_area.references[slot];
    struct frame *cached;

    if (left == 0)
        swap_area.free++;
    else if (left == 1 && (cached = cache_find(&swap_cache, slot)))
        page_free_if_unwanted(cached);
}

static swap_slot_t slot_after(swap_slot_t slot)
{
    return slot + 1 == swap_area.slot_count ? 0 : slot + 1;
}

/* A page that was read back keeps its slot, but a store makes that copy useless. Nothing tells us
 * of the store, so such slots are found in passing. Left alone, they would break up every run. */
static bool free_if_stale(swap_slot_t slot)
{
    struct frame *frame = swap_area.references[slot] == 1 ? cache_find(&swap_cache, slot) : NULL;

    if (!frame || frame->state != FRAME_ACTIVE || frame->pins || !page_is_dirty(frame))
        return false;
    swap_drop_slot(frame);
    return true;
}

/* Next fit, which makes victims that leave together neighbours on the disk. */
static swap_slot_t find_free_slot(void)
{
    swap_slot_t slot = swap_area.next;

    while (swap_area.references[slot] && !free_if_stale(slot))
        slot = slot_after(slot);
    if (slot == swap_area.next || swap_area.free < swap_area.usable / 4)
        return slot;

    /* The run has been broken anyway, so prefer a longer gap nearby. */
    unsigned run = 0;
    for (swap_slot_t ahead = slot; ahead < MIN(slot + SEARCH_SPAN, swap_area.slot_count); ahead++) {
        run = swap_area.references[ahead] ? 0 : run + 1;
        if (run == CLUSTER)
            return ahead + 1 - CLUSTER;
    }
    return slot;
}

void swap_drop_slot(struct frame *frame)
{
    swap_slot_t slot = frame->blocks[0];

    if (slot == NO_BLOCK)
        return;
    ASSERT(swap_area.references[slot] == 1);
    frame->blocks[0] = NO_BLOCK;
    frame->flags |= FRAME_DIRTY;
    if (page_kind(frame) == PAGE_SHARED) {
        *shmem_slot(frame->cache, frame->index) = 0;
        swap_slot_release(slot);
    } else {
        cache_remove(frame);
    }
}

/* Lab swap, task 2. */
bool swap_assign_slot(struct frame *frame)
{
    swap_drop_slot(frame);
    if (swap_area.free == 0)
        return false;
    swap_slot_t slot = find_free_slot();
    swap_area.next = slot_after(slot);
    frame->blocks[0] = slot;
    if (page_kind(frame) == PAGE_SHARED) {
        *shmem_slot(frame->cache, frame->index) = slot;
        swap_slot_hold(slot);
    } else {
        cache_insert(&swap_cache, slot, frame);
    }
    return true;
}

static void mark_unusable(swap_slot_t slot)
{
    if (slot >= swap_area.slot_count || swap_area.references[slot])
        return;
    swap_area.references[slot] = SLOT_UNUSABLE;
    swap_area.usable--;
    swap_area.free--;
}

void swap_retire_slot(struct frame *frame)
{
    swap_slot_t slot = frame->blocks[0];

    swap_drop_slot(frame);
    mark_unusable(slot);
    vm_counters.swap_slots_retired++;
}

/* Why a header that has the signature cannot be trusted, or NULL. */
static const char *header_problem(const struct swap_header *header, const struct disk *disk)
{
    if (disk->partitioned)
        return "it also has partitions";
    if (header->version != 1)
        return "its version is not 1";
    if (header->last_page == 0 || header->last_page >= disk->sectors / (PAGE_SIZE / SECTOR_SIZE))
        return "its size does not fit the disk";
    if (header->bad_page_count > ARRAY_SIZE(header->bad_pages))
        return "its list of bad pages is too long";
    return swap_area.slot_count ? "one swap area is already in use" : NULL;
}

static void activate(struct disk *disk, const struct swap_header *header)
{
    /* The counts may take up a sixteenth of memory. */
    uint32_t most = MIN(MAX_SLOTS, frames_usable() / 16 * (PAGE_SIZE / sizeof(uint16_t)));
    uint32_t slots = MIN(header->last_page, most - 1) + 1;

    while (!(swap_area.references = kmalloc(slots * sizeof(uint16_t))))
        slots /= 2;
    if (slots <= header->last_page)
        log_notice("%s: using only %u MiB of it for swap", disk->name, slots / (MIB / PAGE_SIZE));
    vm_lock();
    volume_init(&volume, disk, PAGE_SIZE);
    swap_area.slot_count = swap_area.usable = swap_area.free = slots;
    mark_unusable(0);
    for (uint32_t i = 0; i < header->bad_page_count; i++)
        mark_unusable(header->bad_pages[i]);
    vm_unlock();
    log_line("swap: %s, %u KiB", disk->name, swap_area.usable * (PAGE_SIZE / KIB));
}

void swap_init(bool (*in_use)(const struct disk *disk))
{
    struct swap_header *header = kmalloc(sizeof(*header));

    ASSERT(header);
    cache_init(&swap_cache, PAGE_ANONYMOUS, NULL, &volume);
    list_for_each(disk, &disks, struct disk, link) {
        if (in_use(disk) || disk_read(disk, 0, header, sizeof(*header)) < 0 ||
            memcmp(header->magic, "SWAPSPACE2", sizeof(header->magic)) != 0)
            continue;
        const char *problem = header_problem(header, disk);
        if (problem)
            log_line("swap: ignoring %s: %s", disk->name, problem);
        else
            activate(disk, header);
    }
    if (!swap_area.slot_count)
        log_line("swap: none; only file pages can be evicted");
    kfree(header);
}
