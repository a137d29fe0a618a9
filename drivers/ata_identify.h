/* What an ATA drive says about itself. */
#pragma once

#include "lib/util.h"

#define ATA_IDENTIFY_WORDS 256

struct ata_identity {
    uint64_t sectors;
    bool has_dma, has_lba48;
};

/* Decodes the answer to IDENTIFY DEVICE. Returns NULL, or why we cannot use the drive. */
const char *ata_identify(const uint16_t words[ATA_IDENTIFY_WORDS], struct ata_identity *identity);
