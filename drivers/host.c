#include "drivers/host.h"
#include "drivers/serial.h"
#include "kernel/ground/acpi.h"
#include "lib/string.h"

bool host_listens(void)
{
    return serial_exists(SERIAL_HOST);
}

void host_report(const char *event, const char *detail)
{
    serial_write(SERIAL_HOST, event, strlen(event));
    if (detail) {
        serial_write(SERIAL_HOST, " ", 1);
        serial_write(SERIAL_HOST, detail, strlen(detail));
    }
    serial_write(SERIAL_HOST, "\n", 1);
}

void host_power_off(void)
{
    serial_drain(SERIAL_CONSOLE);
    serial_drain(SERIAL_LOG);
    serial_drain(SERIAL_HOST);
    acpi_power_off();
    cpu_halt();
}
