/*
 * ATA/ATAPI-6, with the PIIX's bus-master DMA (Intel 82371SB data sheet, 2.7).
 *
 * A channel runs one command at a time for its two drives. Requests wait in its queue, and the
 * interrupt that ends one starts the next. With DMA that is the only interrupt; with PIO there is
 * one for each sector, and the CPU moves the data.
 */
#include "drivers/ata.h"
#include "drivers/ata_identify.h"
#include "drivers/pci.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/log.h"
#include "kernel/ground/options.h"
#include "kernel/ground/spinlock.h"
#include "lib/errno.h"

enum { /* registers, from `ports` */
    REG_DATA,
    REG_ERROR,
    REG_COUNT,
    REG_LBA_LOW,
    REG_LBA_MID,
    REG_LBA_HIGH,
    REG_DEVICE,
    REG_STATUS,
    REG_COMMAND = REG_STATUS,
    REG_CONTROL = 0x206, /* reads as the status, without acknowledging an interrupt */
};

#define STATUS_ERROR  0x01
#define STATUS_DATA   0x08 /* the drive is ready to move a sector */
#define STATUS_FAULT  0x20
#define STATUS_BUSY   0x80
#define DEVICE_LBA    0xe0
#define CONTROL_QUIET 0x02
#define CONTROL_RESET 0x04
#define IDENTIFY      0xec

/* [operation][by DMA][48-bit addresses] */
static const uint8_t commands[3][2][2] = {
    [DISK_READ] = {{0x20, 0x24}, {0xc8, 0x25}},
    [DISK_WRITE] = {{0x30, 0x34}, {0xca, 0x35}},
    [DISK_FLUSH] = {{0xe7, 0xea}},
};

enum { /* registers, from `dma_ports` */
    DMA_COMMAND = 0,
    DMA_STATUS = 2,
    DMA_TABLE = 4,
};

#define DMA_STOP       0x00
#define DMA_START      0x01
#define DMA_TO_MEMORY  0x08
#define DMA_FAILED     0x02
#define DMA_INTERRUPT  0x04
#define DMA_LAST_ENTRY 0x80000000u /* in an entry's size */

#define PCI_CLASS_IDE      0x0101
#define PCI_IDE_BUS_MASTER 0x8000
#define PATIENCE_NS        NS_PER_SECOND /* for what a drive does without an interrupt */

/* Where a PC has its two channels. The second's interrupt is the next. */
#define PRIMARY_PORTS   0x1f0
#define SECONDARY_PORTS 0x170
#define PRIMARY_IRQ     14

struct channel {
    struct disk_segment dma_table[DISK_MAX_SEGMENTS] ALIGNED(1024); /* must not cross 64 KiB */
    uint16_t ports, dma_ports; /* dma_ports is 0 without a bus master */
    struct spinlock lock;      /* guards the hardware and all below */
    struct list queue;
    struct disk_request *active;
    bool by_dma;
    uint32_t ticks_active;
    uint32_t sectors_moved, segment, segment_offset; /* PIO's progress */
    struct ata_counters counters;
};

struct ata_drive {
    struct disk disk;
    struct channel *channel;
    uint8_t select; /* for REG_DEVICE */
    struct ata_identity identity;
};

static struct channel channels[2];
static struct ata_drive drives[ATA_MAX_DRIVES];

static uint8_t wait_until_not_busy(struct channel *channel)
{
    uint8_t status = in8(channel->ports + REG_CONTROL);

    for (uint64_t end = clock_now() + PATIENCE_NS; status & STATUS_BUSY && clock_now() < end;)
        status = in8(channel->ports + REG_CONTROL);
    return status;
}

static void move_words(struct channel *channel, void *memory, bool to_drive)
{
    uint32_t count = SECTOR_SIZE / 2;
    uint16_t port = channel->ports + REG_DATA;

    if (to_drive)
        __asm__ volatile("rep outsw" : "+S"(memory), "+c"(count) : "d"(port) : "memory");
    else
        __asm__ volatile("rep insw" : "+D"(memory), "+c"(count) : "d"(port) : "memory");
}

static void pio_move_sector(struct channel *channel)
{
    const struct disk_segment *segment = &channel->active->segments[channel->segment];

    move_words(channel, physical_to_kernel(segment->address + channel->segment_offset),
               channel->active->operation == DISK_WRITE);
    channel->sectors_moved++;
    channel->segment_offset += SECTOR_SIZE;
    if (channel->segment_offset == segment->size) {
        channel->segment++;
        channel->segment_offset = 0;
    }
}

/* The direction may not change while the bus master runs, so not even as it starts or stops. */
static void dma_command(struct channel *channel, uint8_t start)
{
    out8(channel->dma_ports + DMA_COMMAND,
         start | (channel->active->operation == DISK_READ ? DMA_TO_MEMORY : 0));
}

static void dma_prepare(struct channel *channel, const struct disk_request *request)
{
    for (unsigned i = 0; i < request->segment_count; i++)
        channel->dma_table[i] = request->segments[i];
    channel->dma_table[request->segment_count - 1].size |= DMA_LAST_ENTRY;
    out32(channel->dma_ports + DMA_TABLE, kernel_to_physical(channel->dma_table));
    dma_command(channel, DMA_STOP);
    out8(channel->dma_ports + DMA_STATUS, DMA_FAILED | DMA_INTERRUPT); /* writing 1 clears */
}

static void write_address(struct channel *channel, uint32_t count, uint32_t sector)
{
    out8(channel->ports + REG_COUNT, (uint8_t)count);
    out8(channel->ports + REG_LBA_LOW, (uint8_t)sector);
    out8(channel->ports + REG_LBA_MID, (uint8_t)(sector >> 8));
    out8(channel->ports + REG_LBA_HIGH, (uint8_t)(sector >> 16));
}

static bool uses_dma(const struct ata_drive *drive)
{
    return drive->identity.has_dma && drive->channel->dma_ports && options.dma;
}

static void start_next(struct channel *channel)
{
    if (channel->active || list_empty(&channel->queue))
        return;
    struct disk_request *request = list_first(&channel->queue, struct disk_request, link);
    struct ata_drive *drive = request->disk->drive;
    uint64_t sector = request->disk->first_sector + request->sector;
    bool lba48 = request->sectors > 256 || (sector + request->sectors) >> 28;

    list_remove(&request->link);
    channel->active = request;
    channel->by_dma = uses_dma(drive) && request->operation != DISK_FLUSH;
    channel->ticks_active = channel->sectors_moved = channel->segment = channel->segment_offset = 0;

    out8(channel->ports + REG_DEVICE, drive->select | (lba48 ? 0 : (uint8_t)(sector >> 24)));
    wait_until_not_busy(channel);
    if (lba48) /* each register is two bytes deep, and takes the high one first */
        write_address(channel, request->sectors >> 8, (uint32_t)(sector >> 24));
    write_address(channel, request->sectors, (uint32_t)sector);
    if (channel->by_dma)
        dma_prepare(channel, request);
    out8(channel->ports + REG_COMMAND, commands[request->operation][channel->by_dma][lba48]);

    if (channel->by_dma) {
        channel->counters.dma_commands++;
        dma_command(channel, DMA_START);
    } else if (request->operation != DISK_FLUSH) {
        channel->counters.pio_commands++;
        if (request->operation == DISK_WRITE && wait_until_not_busy(channel) & STATUS_DATA)
            pio_move_sector(channel); /* no interrupt asks for the first */
    }
}

void ata_submit(struct disk_request *request)
{
    struct channel *channel = request->disk->drive->channel;

    spin_lock(&channel->lock);
    list_push_back(&channel->queue, &request->link);
    start_next(channel);
    spin_unlock(&channel->lock);
}

/* These two return 0, -EIO, or -EAGAIN if the command is not over. */
static int dma_interrupt(struct channel *channel)
{
    uint8_t dma_status = in8(channel->dma_ports + DMA_STATUS);

    if (!(dma_status & DMA_INTERRUPT))
        return -EAGAIN;
    dma_command(channel, DMA_STOP);
    uint8_t status = in8(channel->ports + REG_STATUS);
    return dma_status & DMA_FAILED || status & (STATUS_ERROR | STATUS_FAULT) ? -EIO : 0;
}

static int pio_interrupt(struct channel *channel)
{
    struct disk_request *request = channel->active;
    uint8_t status = in8(channel->ports + REG_STATUS);

    if (status & STATUS_BUSY)
        return -EAGAIN;
    if (status & (STATUS_ERROR | STATUS_FAULT))
        return -EIO;
    if (channel->sectors_moved == request->sectors)
        return 0;
    if (!(status & STATUS_DATA))
        return -EIO;
    pio_move_sector(channel);
    /* A write is over only when the drive has confirmed its last sector. */
    return request->operation == DISK_READ && channel->sectors_moved == request->sectors ? 0
                                                                                         : -EAGAIN;
}

/* Unlocks the channel. */
static void finish(struct channel *channel, int result)
{
    struct disk_request *request = channel->active;

    channel->counters.errors += result < 0;
    channel->active = NULL;
    start_next(channel);
    spin_unlock(&channel->lock);
    request->done(request, result);
}

static void ata_interrupt(unsigned irq)
{
    struct channel *channel = &channels[irq - PRIMARY_IRQ];
    int result = -EAGAIN;

    spin_lock(&channel->lock);
    if (channel->active)
        result = channel->by_dma ? dma_interrupt(channel) : pio_interrupt(channel);
    else
        in8(channel->ports + REG_STATUS);
    if (result == -EAGAIN)
        spin_unlock(&channel->lock);
    else
        finish(channel, result);
}

static void reset(struct channel *channel)
{
    if (channel->by_dma)
        dma_command(channel, DMA_STOP);
    out8(channel->ports + REG_CONTROL, CONTROL_RESET | CONTROL_QUIET);
    clock_delay(5);
    out8(channel->ports + REG_CONTROL, CONTROL_QUIET);
    clock_delay(2000);
    wait_until_not_busy(channel);
    in8(channel->ports + REG_STATUS);
    out8(channel->ports + REG_CONTROL, 0);
}

void ata_tick(void)
{
    for (struct channel *channel = channels; channel < channels + 2; channel++) {
        spin_lock(&channel->lock);
        if (!channel->active || ++channel->ticks_active < options.disk_timeout * TICKS_PER_SECOND) {
            spin_unlock(&channel->lock);
            continue;
        }
        log_line("%s: no answer in %u seconds; resetting", channel->active->disk->name,
                 options.disk_timeout);
        reset(channel);
        finish(channel, -EIO);
    }
}

struct ata_counters ata_counters(void)
{
    const struct ata_counters *a = &channels[0].counters, *b = &channels[1].counters;

    return (struct ata_counters){a->dma_commands + b->dma_commands,
                                 a->pio_commands + b->pio_commands, a->errors + b->errors};
}

/* ATA/ATAPI-6 8.15, "IDENTIFY DEVICE". A CD drive refuses the command, and so is left out. */
static void probe(struct channel *channel, unsigned index)
{
    struct ata_drive *drive = &drives[index];
    uint16_t words[ATA_IDENTIFY_WORDS] = {0};

    drive->select = (uint8_t)(DEVICE_LBA | index % 2 << 4);
    out8(channel->ports + REG_DEVICE, drive->select);
    clock_delay(1);
    uint8_t status = in8(channel->ports + REG_STATUS);
    /* What the register reads as when there is no drive, or no channel. */
    if (status == 0 || status == 0xff)
        return;
    out8(channel->ports + REG_COMMAND, IDENTIFY);
    clock_delay(1);
    wait_until_not_busy(channel);
    if ((in8(channel->ports + REG_STATUS) & (STATUS_BUSY | STATUS_ERROR | STATUS_DATA)) !=
        STATUS_DATA)
        return;
    move_words(channel, words, false);

    const char *problem = ata_identify(words, &drive->identity);
    if (problem) {
        log_notice("ignoring hd%c: %s", 'a' + index, problem);
        return;
    }
    drive->channel = channel;
    drive->disk = (struct disk){
        .name = {'h', 'd', (char)('a' + index)},
        .number = (index < 2 ? 0x300 : 0x1600) + index % 2 * 64, /* as Linux numbers them */
        .drive = drive,
        .sectors = drive->identity.sectors,
        .max_request_sectors = drive->identity.has_lba48 ? 65536 : 256,
    };
    disk_add(&drive->disk);
    log_line("%s: %llu KiB, %s", drive->disk.name, drive->disk.sectors / 2,
             uses_dma(drive) ? "DMA" : "PIO");
}

static uint16_t enable_bus_master(void)
{
    int controller = pci_find(PCI_CLASS_IDE);

    if (controller < 0 || !(pci_read(controller, PCI_CLASS) & PCI_IDE_BUS_MASTER))
        return 0;
    pci_write(controller, PCI_COMMAND,
              (pci_read(controller, PCI_COMMAND) & 0xffff) | PCI_COMMAND_IO |
                  PCI_COMMAND_BUS_MASTER);
    return pci_read(controller, PCI_BAR4) & 0xfffc;
}

void ata_init(void)
{
    uint16_t dma_ports = enable_bus_master();

    for (unsigned i = 0; i < 2; i++) {
        struct channel *channel = &channels[i];
        channel->ports = i == 0 ? PRIMARY_PORTS : SECONDARY_PORTS;
        channel->dma_ports = dma_ports ? (uint16_t)(dma_ports + 8 * i) : 0;
        channel->lock = (struct spinlock)SPINLOCK("ATA channel", RANK_DISK);
        list_init(&channel->queue);
        out8(channel->ports + REG_CONTROL, CONTROL_QUIET);
        probe(channel, 2 * i);
        probe(channel, 2 * i + 1);
        irq_attach(PRIMARY_IRQ + i, ata_interrupt);
        out8(channel->ports + REG_CONTROL, 0);
    }
    if (list_empty(&disks))
        log_notice("found no IDE disk; Quire has no driver for SATA (AHCI), SCSI or virtio");
}
