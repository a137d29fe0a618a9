/* Motorola MC146818 data sheet. */
#include "drivers/rtc.h"
#include "kernel/ground/acpi.h"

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
#define A_NO_CHIP  0xff

static uint8_t read_register(uint8_t index)
{
    out8(CMOS_INDEX, index);
    return in8(CMOS_DATA);
}

static uint32_t number(struct rtc_date date, uint8_t field)
{
    return date.format & RTC_BINARY ? field : field / 16 * 10u + field % 16;
}

uint32_t rtc_decode(struct rtc_date date)
{
    static const uint16_t days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    uint32_t year = number(date, date.year), month = number(date, date.month);
    uint32_t day = number(date, date.day), hour = number(date, date.hour & ~RTC_PM);
    uint32_t minute = number(date, date.minute), second = number(date, date.second);

    year += date.century ? number(date, date.century) * 100 : year < 70 ? 2000 : 1900;
    if (!(date.format & RTC_24_HOURS))
        hour = hour % 12 + (date.hour & RTC_PM ? 12 : 0);
    if (year < 1970 || year > 2105 || month < 1 || month > 12 || day < 1 || day > 31 || hour > 23 ||
        minute > 59 || second > 59)
        return 0;
    uint32_t last_february = month > 2 ? year : year - 1;
    uint32_t leap_days = (last_february - 1968) / 4 - (last_february >= 2100);
    uint32_t days = (year - 1970) * 365 + leap_days + days_before[month - 1] + day - 1;
    return ((days * 24 + hour) * 60 + minute) * 60 + second;
}

static uint32_t read_once(void)
{
    for (uint8_t status; (status = read_register(STATUS_A)) & A_UPDATING;) {
        if (status == A_NO_CHIP)
            return 0;
    }
    return rtc_decode((struct rtc_date){
        .century = machine.century_register ? read_register(machine.century_register) : 0,
        .year = read_register(YEAR),
        .month = read_register(MONTH),
        .day = read_register(DAY),
        .hour = read_register(HOUR),
        .minute = read_register(MINUTE),
        .second = read_register(SECOND),
        .format = read_register(STATUS_B),
    });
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
