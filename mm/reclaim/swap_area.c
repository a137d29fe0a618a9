/* Finding the swap area at boot. */
#include "kernel/ground/log.h"
#include "lib/string.h"
#include "mm/frames/heap.h"
#include "mm/pages/page_io.h"
#include "mm/pages/swap.h"
#include "mm/reclaim/pageout.h"

#define MAX_SLOTS (1u << 20) /* as many as an entry can name */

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

static struct volume volume;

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
    swap_mark_unusable(0);
    for (uint32_t i = 0; i < header->bad_page_count; i++)
        swap_mark_unusable(header->bad_pages[i]);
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
