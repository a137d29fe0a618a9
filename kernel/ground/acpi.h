/* What the firmware's ACPI tables say about CPUs, interrupt wiring, clocks and power. */
#pragma once

#include "kernel/ground/cpu.h"

#define ISA_IRQS 16

struct machine {
    paddr_t local_apic, io_apic; /* the second is 0 if there is none */
    uint8_t apic_ids[MAX_CPUS];
    unsigned cpus_found;        /* may exceed MAX_CPUS; 0 without ACPI */
    uint8_t irq_pins[ISA_IRQS]; /* the I/O APIC input of each ISA interrupt */
    uint16_t timer_port;        /* of the power-management timer, or 0 */
    uint8_t century_register;   /* in the RTC, or 0 */
};

extern struct machine machine;

/* Without tables, `machine` describes a PC with one CPU and no I/O APIC. */
void acpi_read(void);
/* Returns if the machine has no way to, or takes its time. */
void acpi_power_off(void);

/* The steps that tests try on data of their own. The first returns 0 if there is no pointer. */
paddr_t acpi_find_root_table(void);
/* Finds in a table's code the two values that mean "off", and otherwise leaves `types` alone. */
void acpi_find_sleep_types(const uint8_t *code, size_t size, uint8_t types[2]);
