/* Motorola MC146818 data sheet. */
#include "drivers/rtc.h"
#include "kernel/cpu/x86.h"

#define CMOS_INDEX 0x70
#define CMOS_DATA  0x71

enum {
    SECOND = 0,
    MINUTE = 2,
    HOUR = 4,
    DAY = 7,
    MONTH = 8,
    YEAR = 9,
    STATUS_A = 10,
    STATUS_B = 11,
};

#define A_UPDATING 0x80
#define B_BINARY   0x04

static uint8_t read_register(uint8_t index)
{
    out8(CMOS_INDEX, index);
    return in8(CMOS_DATA);
}

/* The chip may count in binary-coded decimal. */
static uint32_t read_field(uint8_t index)
{
    uint8_t value = read_register(index);

    return read_register(STATUS_B) & B_BINARY ? value : value / 16 * 10u + value % 16;
}

static uint32_t read_once(void)
{
    static const uint16_t days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};

    while (read_register(STATUS_A) & A_UPDATING)
        cpu_relax();
    uint32_t year = 2000 + read_field(YEAR), month = (read_field(MONTH) + 11) % 12;
    uint32_t leap_days = (year - 1969) / 4 + (year % 4 == 0 && month >= 2);
    uint32_t days = (year - 1970) * 365 + leap_days + days_before[month] + read_field(DAY) - 1;
    return ((days * 24 + read_field(HOUR)) * 60 + read_field(MINUTE)) * 60 + read_field(SECOND);
}

uint32_t rtc_read(void)
{
    uint32_t time = read_once(), previous;

    do { /* the fields may roll over while we read them */
        previous = time;
        time = read_once();
    } while (time != previous);
    return time;
}
