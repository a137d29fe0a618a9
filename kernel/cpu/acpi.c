/* ACPI specification 5.2.5 (the root pointer) and 5.2.12 (the MADT, whose signature is "APIC"). */
#include "kernel/cpu/acpi.h"
#include "kernel/cpu/paging.h"
#include "lib/string.h"

#define BIOS_START 0xe0000
#define BIOS_END   0x100000

struct root_pointer {
    char signature[8];
    uint8_t checksum_and_maker[8];
    paddr_t root_table;
};

struct table {
    char signature[4];
    uint32_t length;
    uint8_t checksum_and_maker[28];
    uint32_t body[];
};

struct madt_entry {
    uint8_t type, length;
    union {
        struct {
            uint8_t acpi_id, apic_id;
            uint32_t flags;
        } PACKED cpu;
        struct {
            uint8_t id, reserved;
            uint32_t address, first_pin;
        } PACKED io_apic;
        struct {
            uint8_t bus, irq;
            uint32_t pin;
        } PACKED override;
    };
};

enum {
    MADT_CPU,
    MADT_IO_APIC,
    MADT_OVERRIDE,
};
#define CPU_ENABLED 1

struct machine machine = {.local_apic = 0xfee00000};

static const struct root_pointer *find_root_pointer(void)
{
    for (paddr_t address = BIOS_START; address < BIOS_END; address += 16) {
        const uint8_t *bytes = physical_to_kernel(address);
        if (memcmp(bytes, "RSD PTR ", 8) != 0)
            continue;
        uint8_t sum = 0;
        for (size_t i = 0; i < sizeof(struct root_pointer); i++)
            sum += bytes[i];
        if (sum == 0)
            return (const struct root_pointer *)bytes;
    }
    return NULL;
}

static const struct table *map_table(paddr_t address)
{
    const struct table *header = device_map(address, sizeof(*header));

    return device_map(address, header->length);
}

/* Its body is the local APIC's address, a word of flags, and then entries of varying length. */
static void read_madt(const struct table *madt)
{
    const char *next = (const char *)&madt->body[2], *end = (const char *)madt + madt->length;

    machine.local_apic = madt->body[0];
    while (next < end) {
        const struct madt_entry *entry = (const struct madt_entry *)next;
        if (entry->type == MADT_CPU && entry->cpu.flags & CPU_ENABLED) {
            if (machine.cpus_found < MAX_CPUS)
                machine.apic_ids[machine.cpus_found] = entry->cpu.apic_id;
            machine.cpus_found++;
        } else if (entry->type == MADT_IO_APIC && entry->io_apic.first_pin == 0) {
            machine.io_apic = entry->io_apic.address;
        } else if (entry->type == MADT_OVERRIDE && entry->override.irq < ISA_IRQS) {
            machine.irq_pins[entry->override.irq] = (uint8_t)entry->override.pin;
        }
        next += MAX(entry->length, 2);
    }
}

void acpi_read(void)
{
    for (uint8_t irq = 0; irq < ISA_IRQS; irq++)
        machine.irq_pins[irq] = irq;

    const struct root_pointer *pointer = find_root_pointer();
    if (!pointer)
        return;
    const struct table *root = map_table(pointer->root_table);
    for (size_t i = 0; i < (root->length - sizeof(*root)) / sizeof(paddr_t); i++) {
        const struct table *table = map_table(root->body[i]);
        if (memcmp(table->signature, "APIC", 4) == 0)
            read_madt(table);
    }
}
