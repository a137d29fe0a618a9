/* ATA/ATAPI-6 8.15, "IDENTIFY DEVICE". Words 106 and 117 came with ATA/ATAPI-7. */
#include "drivers/ata_identify.h"
#include "drivers/disk.h"

enum {
    ID_CAPABILITIES = 49,
    ID_VALID_FIELDS = 53,
    ID_SECTORS = 60,
    ID_MULTIWORD_DMA = 63,
    ID_COMMAND_SETS = 83,
    ID_ULTRA_DMA = 88,
    ID_SECTORS_LBA48 = 100,
    ID_SECTOR_LAYOUT = 106,
    ID_WORDS_PER_SECTOR = 117,
};

#define CAPABLE_OF_DMA      0x0100
#define CAPABLE_OF_LBA      0x0200
#define ULTRA_DMA_IS_VALID  0x0004
#define MULTIWORD_DMA_MODES 0x0007
#define ULTRA_DMA_MODES     0x007f
#define COMMAND_SET_LBA48   0x0400
#define LONG_SECTORS        0x1000

/* A drive older than a word may fill it with anything, so it counts only if its top bits are 01. */
static uint16_t if_valid(uint16_t word)
{
    return word >> 14 == 1 ? word : 0;
}

static uint32_t two_words(const uint16_t *words)
{
    return words[0] | (uint32_t)words[1] << 16;
}

const char *ata_identify(const uint16_t words[ATA_IDENTIFY_WORDS], struct ata_identity *identity)
{
    if (!(words[ID_CAPABILITIES] & CAPABLE_OF_LBA))
        return "it is too old for linear addresses";
    if (if_valid(words[ID_SECTOR_LAYOUT]) & LONG_SECTORS &&
        two_words(&words[ID_WORDS_PER_SECTOR]) != SECTOR_SIZE / 2)
        return "its sectors are not of 512 bytes";

    uint64_t sectors_lba48 =
        two_words(&words[ID_SECTORS_LBA48]) | (uint64_t)words[ID_SECTORS_LBA48 + 2] << 32;
    identity->has_lba48 = if_valid(words[ID_COMMAND_SETS]) & COMMAND_SET_LBA48 && sectors_lba48;
    identity->sectors = identity->has_lba48 ? sectors_lba48 : two_words(&words[ID_SECTORS]);
    identity->has_dma =
        words[ID_CAPABILITIES] & CAPABLE_OF_DMA || words[ID_MULTIWORD_DMA] & MULTIWORD_DMA_MODES ||
        (words[ID_VALID_FIELDS] & ULTRA_DMA_IS_VALID && words[ID_ULTRA_DMA] & ULTRA_DMA_MODES);
    return NULL;
}
