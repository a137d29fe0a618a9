#include "drivers/disk.h"
#include "drivers/ata.h"
#include "kernel/ground/log.h"
#include "kernel/ground/panic.h"
#include "kernel/ground/wait.h"
#include "lib/errno.h"
#include "lib/string.h"

#define MBR_PARTITIONS 4
#define MBR_SIGNATURE  0xaa55
#define MBR_BOOTABLE   0x80

enum { /* types of partition that hold further partitions */
    TYPE_EXTENDED = 0x05,
    TYPE_EXTENDED_LBA = 0x0f,
    TYPE_EXTENDED_LINUX = 0x85,
    TYPE_GPT = 0xee,
};

struct mbr {
    uint8_t code[446];
    struct mbr_entry {
        uint8_t status, first_chs[3], type, last_chs[3];
        uint32_t first_sector, sectors;
    } PACKED entries[MBR_PARTITIONS];
    uint16_t signature;
} PACKED;

struct list disks = LIST_INIT(disks);

void disk_add(struct disk *disk)
{
    list_push_back(&disks, &disk->link);
}

struct disk *disk_by_name(const char *name)
{
    list_for_each(disk, &disks, struct disk, link) {
        if (strcmp(disk->name, name) == 0)
            return disk;
    }
    return NULL;
}

void disk_submit(struct disk_request *request)
{
    ASSERT(request->sector + request->sectors <= request->disk->sectors);
    ata_submit(request);
}

struct waited_request {
    struct disk_request request;
    bool finished; /* waiting_lock */
    int error;
};

static struct spinlock waiting_lock = SPINLOCK("disk waiting_lock", RANK_LEAF);
static struct wait_queue waiting = WAIT_QUEUE(waiting, "a disk command");

static void wake_submitter(struct disk_request *request, int error)
{
    struct waited_request *waited = container_of(request, struct waited_request, request);

    spin_lock(&waiting_lock);
    waited->error = error;
    waited->finished = true;
    wait_wake_all(&waiting);
    spin_unlock(&waiting_lock);
}

static int submit_and_wait(const struct disk_request *request)
{
    struct waited_request waited = {.request = *request};

    waited.request.done = wake_submitter;
    disk_submit(&waited.request);
    spin_lock(&waiting_lock);
    while (!waited.finished)
        wait_sleep(&waiting, &waiting_lock, WAIT_UNINTERRUPTIBLE, FOREVER);
    spin_unlock(&waiting_lock);
    return waited.error;
}

int disk_read(struct disk *disk, uint64_t sector, void *buffer, uint32_t size)
{
    struct disk_segment segment = {kernel_to_physical(buffer), size};

    if (sector + size / SECTOR_SIZE > disk->sectors)
        return -ENXIO;
    return submit_and_wait(&(struct disk_request){
        .disk = disk,
        .operation = DISK_READ,
        .sector = sector,
        .sectors = size / SECTOR_SIZE,
        .segments = &segment,
        .segment_count = 1,
    });
}

int disk_flush(struct disk *disk)
{
    return submit_and_wait(&(struct disk_request){.disk = disk, .operation = DISK_FLUSH});
}

static bool is_well_formed(const struct mbr_entry *entry)
{
    return entry->type && !(entry->status & ~MBR_BOOTABLE) && entry->first_sector && entry->sectors;
}

/* Nothing says which of two such entries is right, and writing to one would damage the other. */
static bool overlaps_another(const struct mbr *mbr, const struct mbr_entry *entry)
{
    for (const struct mbr_entry *other = mbr->entries; other < mbr->entries + MBR_PARTITIONS;
         other++) {
        if (other != entry && is_well_formed(other) &&
            (uint64_t)other->first_sector + other->sectors > entry->first_sector &&
            (uint64_t)entry->first_sector + entry->sectors > other->first_sector)
            return true;
    }
    return false;
}

/* Why an entry cannot be used, or NULL. */
static const char *partition_problem(const struct disk *whole, const struct mbr *mbr,
                                     const struct mbr_entry *entry)
{
    if (entry->type == TYPE_EXTENDED || entry->type == TYPE_EXTENDED_LBA ||
        entry->type == TYPE_EXTENDED_LINUX || entry->type == TYPE_GPT)
        return "extended and GPT partitions are not supported";
    if (!is_well_formed(entry))
        return "its entry is malformed";
    if ((uint64_t)entry->first_sector + entry->sectors > whole->sectors)
        return "it runs past the end of the disk";
    return overlaps_another(mbr, entry) ? "it overlaps another" : NULL;
}

static void read_partition_table(struct disk *whole)
{
    static struct disk partitions[ATA_MAX_DRIVES * MBR_PARTITIONS];
    static struct mbr mbr ALIGNED(SECTOR_SIZE);
    static unsigned used;

    if (disk_read(whole, 0, &mbr, sizeof(mbr)) < 0 || mbr.signature != MBR_SIGNATURE)
        return;
    for (unsigned i = 0; i < MBR_PARTITIONS; i++) {
        const struct mbr_entry *entry = &mbr.entries[i];
        if (!entry->type)
            continue;
        whole->partitioned |= is_well_formed(entry);
        const char *problem = partition_problem(whole, &mbr, entry);
        if (problem) {
            log_notice("%s: ignoring partition %u: %s", whole->name, i + 1, problem);
            continue;
        }
        struct disk *partition = &partitions[used++];
        *partition = *whole;
        string_printf(partition->name, sizeof(partition->name), "%s%u", whole->name, i + 1);
        partition->number += i + 1;
        partition->first_sector = entry->first_sector;
        partition->sectors = entry->sectors;
        partition->whole = whole;
        partition->partitioned = false;
        disk_add(partition);
    }
}

void disk_find_partitions(void)
{
    list_for_each(disk, &disks, struct disk, link) {
        if (!disk->whole)
            read_partition_table(disk);
    }
}
