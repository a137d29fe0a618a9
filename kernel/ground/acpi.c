/* Section numbers are those of the ACPI specification, version 6. */
#include "kernel/ground/acpi.h"
#include "kernel/ground/paging.h"
#include "lib/string.h"

#define EBDA_SEGMENT 0x40e /* where the BIOS says that its extended data area is */
#define BIOS_START   0xe0000
#define BIOS_END     0x100000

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

/* 5.2.9, "Fixed ACPI Description Table", whose signature is "FACP". This is its body. */
struct fadt {
    paddr_t firmware_control, dsdt;
    uint32_t unused_interrupt;
    uint32_t smi_port;
    uint8_t enable_command, unused_commands[3];
    uint32_t event_ports[2], control_ports[2], pm2_port, timer_port;
    uint8_t unused[28];
    uint8_t century_register;
} PACKED;

/* 4.8.3.2.1, "PM1 Control Registers" */
#define CONTROL_ACPI_MODE  0x0001
#define CONTROL_TYPE_SHIFT 10
#define CONTROL_TYPE       0x1c00
#define CONTROL_SLEEP      0x2000
#define HANDOVER_POLLS     1000000 /* about a second */

#define AML_BYTE_PREFIX 0x0a

/* 5.2.12, "Multiple APIC Description Table", whose signature is "APIC" */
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

static struct fadt fadt;
static uint8_t sleep_types[2];

static paddr_t search(paddr_t start, paddr_t end)
{
    for (paddr_t address = start; address < end; address += 16) {
        const uint8_t *bytes = physical_to_kernel(address);
        if (memcmp(bytes, "RSD PTR ", 8) != 0)
            continue;
        uint8_t sum = 0;
        for (size_t i = 0; i < sizeof(struct root_pointer); i++)
            sum += bytes[i];
        if (sum == 0)
            return ((const struct root_pointer *)bytes)->root_table;
    }
    return 0;
}

/* 5.2.5.1, "Finding the RSDP on IA-PC Systems" */
paddr_t acpi_find_root_table(void)
{
    paddr_t ebda = *(const uint16_t *)physical_to_kernel(EBDA_SEGMENT) * 16u;
    paddr_t found = ebda ? search(ebda, ebda + KIB) : 0;

    return found ? found : search(BIOS_START, BIOS_END);
}

static const struct table *map_table(paddr_t address)
{
    const struct table *header = device_map(address, sizeof(*header));

    return device_map(address, header->length);
}

static size_t body_size(const struct table *table)
{
    return MAX(table->length, sizeof(*table)) - sizeof(*table);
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

/*
 * 7.4.2, "\_Sx (System States)". The values lie in AML, a byte code. There is no need to run it,
 * because firmware writes them as constants:   _S5_, PackageOp, length, count, value, value ...
 */
void acpi_find_sleep_types(const uint8_t *code, size_t size, uint8_t types[2])
{
    for (size_t at = 0; at + 5 < size; at++) {
        if (code[at] != '_' || memcmp(&code[at], "_S5_\x12", 5) != 0)
            continue;
        at += 7 + (code[at + 5] >> 6); /* these two bits count the length's further bytes */
        for (unsigned i = 0; i < 2 && at < size; i++, at++) {
            at += code[at] == AML_BYTE_PREFIX && at + 1 < size; /* 0 and 1 need no prefix */
            types[i] = code[at];
        }
        return;
    }
}

static void read_code(const struct table *table)
{
    acpi_find_sleep_types((const uint8_t *)table->body, body_size(table), sleep_types);
}

static void read_fadt(const struct table *table)
{
    memcpy(&fadt, table->body, MIN(body_size(table), sizeof(fadt)));
    machine.timer_port = (uint16_t)fadt.timer_port;
    machine.century_register = fadt.century_register;
    if (fadt.dsdt)
        read_code(map_table(fadt.dsdt));
}

void acpi_read(void)
{
    for (uint8_t irq = 0; irq < ISA_IRQS; irq++)
        machine.irq_pins[irq] = irq;

    paddr_t address = acpi_find_root_table();
    if (!address)
        return;
    const struct table *root = map_table(address);
    for (size_t i = 0; i < body_size(root) / sizeof(paddr_t); i++) {
        const struct table *table = map_table(root->body[i]);
        if (memcmp(table->signature, "APIC", 4) == 0)
            read_madt(table);
        else if (memcmp(table->signature, "FACP", 4) == 0)
            read_fadt(table);
        else if (memcmp(table->signature, "SSDT", 4) == 0)
            read_code(table);
    }
}

/* The power registers belong to the firmware until we ask for them. */
static void enter_acpi_mode(uint16_t control_port)
{
    if (!fadt.smi_port || in16(control_port) & CONTROL_ACPI_MODE)
        return;
    out8((uint16_t)fadt.smi_port, fadt.enable_command);
    for (unsigned i = 0; i < HANDOVER_POLLS && !(in16(control_port) & CONTROL_ACPI_MODE); i++)
        cpu_relax();
}

/* 16.1.7, "Transitioning from the Working to the Soft Off State" */
void acpi_power_off(void)
{
    for (unsigned i = 0; i < 2 && fadt.control_ports[i]; i++) {
        uint16_t port = (uint16_t)fadt.control_ports[i];
        if (i == 0)
            enter_acpi_mode(port);
        out16(port,
              (in16(port) & ~CONTROL_TYPE) | sleep_types[i] << CONTROL_TYPE_SHIFT | CONTROL_SLEEP);
    }
}
