/* The battery-backed calendar, which is taken to keep UTC. */
#pragma once

#include "lib/util.h"

/* The chip's registers, undecoded. `century` is 0 if it has none. */
struct rtc_date {
    uint8_t century, year, month, day, hour, minute, second;
    uint8_t format; /* register B */
};

#define RTC_24_HOURS 0x02 /* in `format` */
#define RTC_BINARY   0x04 /* ... else binary-coded decimal */
#define RTC_PM       0x80 /* in `hour`, without RTC_24_HOURS */

/* These give seconds since 1970, or 0 for what is no date from then to 2105. */
uint32_t rtc_read(void);
uint32_t rtc_decode(struct rtc_date date);
