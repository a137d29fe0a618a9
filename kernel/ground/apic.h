/*
 * Interrupt controllers. The I/O APIC sends every device's interrupt to the first CPU; each CPU's
 * local APIC gives it a timer and a way to interrupt the others. A machine with no I/O APIC makes
 * do with the older pair of 8259s.
 */
#pragma once

#include "kernel/ground/cpu.h"

/* Once, after acpi_read(). */
void apic_init(void);
/* Once on each CPU. */
void apic_init_cpu(struct cpu *cpu);

/* The timer counts down from `count`, interrupts, and starts over. */
void apic_timer_start(uint32_t count);
uint32_t apic_timer_remaining(void);

void apic_acknowledge(void);

void apic_interrupt(const struct cpu *cpu, uint32_t vector);
/* Interrupts another CPU with TRAP_POKE. */
void apic_poke(const struct cpu *cpu);
/* Sends every other CPU an NMI, which reaches it even with interrupts off. */
void apic_stop_others(void);
void apic_send_reset(uint8_t apic_id);
/* Starts a CPU that has been reset, in real mode at `page`. */
void apic_send_startup(uint8_t apic_id, paddr_t page);

/* Handlers run with no lock held, and must not sleep. */
void irq_attach(unsigned irq, void (*handler)(unsigned irq));
void irq_dispatch(unsigned irq);
