/* PCI Local Bus Specification 3.2.2.3.2, "Software Generation of Configuration Transactions". */
#include "drivers/pci.h"
#include "kernel/ground/x86.h"

#define CONFIG_ADDRESS 0xcf8
#define CONFIG_DATA    0xcfc
#define CONFIG_ENABLE  0x80000000u
#define FUNCTIONS      256

static void select_register(int function, uint8_t offset)
{
    out32(CONFIG_ADDRESS, CONFIG_ENABLE | (uint32_t)function << 8 | offset);
}

uint32_t pci_read(int function, uint8_t offset)
{
    select_register(function, offset);
    return in32(CONFIG_DATA);
}

void pci_write(int function, uint8_t offset, uint32_t value)
{
    select_register(function, offset);
    out32(CONFIG_DATA, value);
}

int pci_find(uint16_t class_and_subclass)
{
    for (int function = 0; function < FUNCTIONS; function++) {
        if (pci_read(function, PCI_CLASS) >> 16 == class_and_subclass)
            return function;
    }
    return -1;
}
