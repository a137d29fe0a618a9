/* SDM chapter 10, "Advanced Programmable Interrupt Controller", and the 82093AA data sheet. */
#include "kernel/ground/apic.h"
#include "kernel/ground/acpi.h"
#include "kernel/ground/paging.h"
#include "kernel/ground/trap.h"

/* Local APIC registers, as indexes of words */
enum {
    APIC_ID = 0x020 / 4,
    APIC_PRIORITY = 0x080 / 4,
    APIC_END_OF_INTERRUPT = 0x0b0 / 4,
    APIC_SPURIOUS = 0x0f0 / 4,
    APIC_COMMAND = 0x300 / 4,
    APIC_DESTINATION = 0x310 / 4,
    APIC_TIMER = 0x320 / 4,
    APIC_PIN0 = 0x350 / 4,
    APIC_PIN1 = 0x360 / 4,
    APIC_TIMER_START = 0x380 / 4,
    APIC_TIMER_NOW = 0x390 / 4,
    APIC_TIMER_DIVIDER = 0x3e0 / 4,
};

#define ENABLE           0x00100
#define DELIVER_NMI      0x00400
#define DELIVER_INIT     0x00500
#define DELIVER_STARTUP  0x00600
#define DELIVER_FROM_PIC 0x00700
#define STILL_SENDING    0x01000
#define ASSERT_LEVEL     0x04000
#define MASKED           0x10000
#define PERIODIC         0x20000
#define ALL_BUT_SELF     0xc0000
#define DIVIDE_BY_16     0x3

enum {
    IO_APIC_SELECT = 0x00 / 4,
    IO_APIC_DATA = 0x10 / 4,
    IO_APIC_ROUTES = 0x10, /* selects the first of two words for each pin */
};

#define PIC_MASTER          0x20 /* commands; the next port takes data, and then the mask */
#define PIC_SLAVE           0xa0
#define PIC_INITIALISE      0x11
#define PIC_8086_MODE       0x01
#define PIC_END             0x20
#define PIC_READ_IN_SERVICE 0x0b
#define PIC_CASCADE_IRQ     2

static volatile uint32_t *local_apic, *io_apic;
static void (*handlers[ISA_IRQS])(unsigned irq);

/* Moves an 8259's vectors clear of the exceptions, and masks all its inputs. */
static void pic_init(uint16_t port, uint8_t first_vector, uint8_t cascade)
{
    out8(port, PIC_INITIALISE);
    out8(port + 1, first_vector);
    out8(port + 1, cascade);
    out8(port + 1, PIC_8086_MODE);
    out8(port + 1, 0xff);
}

static void pic_unmask(unsigned irq)
{
    uint16_t port = (irq < 8 ? PIC_MASTER : PIC_SLAVE) + 1;

    out8(port, (uint8_t)(in8(port) & ~(1u << irq % 8)));
}

void apic_init(void)
{
    pic_init(PIC_MASTER, TRAP_IRQ_BASE, 1 << PIC_CASCADE_IRQ);
    pic_init(PIC_SLAVE, TRAP_IRQ_BASE + 8, PIC_CASCADE_IRQ);
    local_apic = device_map(machine.local_apic, PAGE_SIZE);
    io_apic = machine.io_apic ? device_map(machine.io_apic, PAGE_SIZE) : NULL;
}

void apic_init_cpu(struct cpu *cpu)
{
    cpu->apic_id = (uint8_t)(local_apic[APIC_ID] >> 24);
    local_apic[APIC_SPURIOUS] = ENABLE | TRAP_SPURIOUS;
    local_apic[APIC_PRIORITY] = 0;
    local_apic[APIC_PIN0] = io_apic || cpu->index ? MASKED : DELIVER_FROM_PIC;
    local_apic[APIC_PIN1] = cpu->index == 0 ? DELIVER_NMI : MASKED;
}

void apic_timer_start(uint32_t count)
{
    local_apic[APIC_TIMER_DIVIDER] = DIVIDE_BY_16;
    local_apic[APIC_TIMER] = PERIODIC | TRAP_TIMER;
    local_apic[APIC_TIMER_START] = count;
}

uint32_t apic_timer_remaining(void)
{
    return local_apic[APIC_TIMER_NOW];
}

void apic_acknowledge(void)
{
    local_apic[APIC_END_OF_INTERRUPT] = 0;
}

static void send(uint8_t apic_id, uint32_t command)
{
    while (local_apic[APIC_COMMAND] & STILL_SENDING)
        cpu_relax();
    local_apic[APIC_DESTINATION] = (uint32_t)apic_id << 24;
    local_apic[APIC_COMMAND] = command | ASSERT_LEVEL;
}

void apic_interrupt(const struct cpu *cpu, uint32_t vector)
{
    send(cpu->apic_id, vector);
}

void apic_poke(const struct cpu *cpu)
{
    apic_interrupt(cpu, TRAP_POKE);
}

void apic_stop_others(void)
{
    if (cpu_count > 1)
        send(0, ALL_BUT_SELF | DELIVER_NMI);
}

void apic_send_reset(uint8_t apic_id)
{
    send(apic_id, DELIVER_INIT);
}

void apic_send_startup(uint8_t apic_id, paddr_t page)
{
    send(apic_id, DELIVER_STARTUP | page >> PAGE_SHIFT);
}

static void io_apic_write(uint32_t index, uint32_t value)
{
    io_apic[IO_APIC_SELECT] = index;
    io_apic[IO_APIC_DATA] = value;
}

void irq_attach(unsigned irq, void (*handler)(unsigned irq))
{
    uint32_t route = IO_APIC_ROUTES + 2u * machine.irq_pins[irq];

    handlers[irq] = handler;
    if (!io_apic) {
        pic_unmask(PIC_CASCADE_IRQ);
        pic_unmask(irq);
        return;
    }
    io_apic_write(route + 1, (uint32_t)cpus[0].apic_id << 24);
    io_apic_write(route, TRAP_IRQ_BASE + irq); /* on a rising edge, unmasked */
}

/* 8259A data sheet, "Interrupt Sequence": when a request goes away too soon, the chip names its
 * last input instead, but does not mark that as in service. */
static bool pic_is_spurious(unsigned irq)
{
    uint16_t port = irq < 8 ? PIC_MASTER : PIC_SLAVE;

    if (irq % 8 != 7)
        return false;
    out8(port, PIC_READ_IN_SERVICE);
    return !(in8(port) & 1u << 7);
}

void irq_dispatch(unsigned irq)
{
    bool spurious = !io_apic && pic_is_spurious(irq);

    if (handlers[irq] && !spurious)
        handlers[irq](irq);
    if (io_apic)
        return;
    if (irq >= 8 && !spurious)
        out8(PIC_SLAVE, PIC_END);
    if (irq >= 8 || !spurious) /* to the master, whatever comes from the slave is real */
        out8(PIC_MASTER, PIC_END);
}
