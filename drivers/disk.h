/* Disks and their partitions, as the rest of the kernel sees them. */
#pragma once

#include "kernel/ground/layout.h"
#include "lib/list.h"

#define SECTOR_SIZE       512
#define DISK_MAX_SEGMENTS 128

/* A whole drive, or a partition of one. Never changes after boot. */
struct disk {
    char name[8];    /* hda, hda1, ... */
    uint32_t number; /* as Linux's st_dev */
    struct ata_drive *drive;
    uint64_t first_sector, sectors;
    uint32_t max_request_sectors;
    struct disk *whole; /* for a partition, its drive's disk; else NULL */
    bool partitioned;   /* it has a partition table, even if no entry of that can be used */
    struct list link;
};

enum disk_operation {
    DISK_READ,
    DISK_WRITE,
    DISK_FLUSH, /* empty the drive's own cache */
};

/* Whole sectors of physical memory, inside one frame. */
struct disk_segment {
    paddr_t address;
    uint32_t size;
};

/* Moves consecutive sectors to or from scattered memory. */
struct disk_request {
    struct disk *disk;
    enum disk_operation operation;
    uint64_t sector; /* from the start of `disk` */
    uint32_t sectors;
    const struct disk_segment *segments;
    unsigned segment_count;
    /* Called from an interrupt, with no lock held. `error` is 0 or -EIO. */
    void (*done)(struct disk_request *request, int error);
    struct list link; /* the driver's */
};

extern struct list disks;

/* Lists a drive that the driver has found. */
void disk_add(struct disk *disk);
/* Reads each drive's partition table, and lists the partitions too. May sleep. */
void disk_find_partitions(void);
struct disk *disk_by_name(const char *name);

/* Returns at once. */
void disk_submit(struct disk_request *request);

/* These sleep until the disk is done. `buffer` is in the direct map, inside one frame. */
int disk_read(struct disk *disk, uint64_t sector, void *buffer, uint32_t size);
int disk_flush(struct disk *disk);
