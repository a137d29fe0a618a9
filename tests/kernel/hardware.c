/* The drivers' decoding, on what real machines may say and QEMU does not. */
#include "drivers/ata_identify.h"
#include "drivers/keyboard.h"
#include "drivers/rtc.h"
#include "kernel/ground/acpi.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "lib/string.h"
#include "tests/kernel/test.h"

TEST(identify_finds_dma_in_any_valid_word)
{
    uint16_t words[ATA_IDENTIFY_WORDS] = {[49] = 0x0200, [88] = 0x003f};
    struct ata_identity drive;

    CHECK(!ata_identify(words, &drive) && !drive.has_dma);
    words[53] = 0x0004;
    CHECK(!ata_identify(words, &drive) && drive.has_dma);
    words[53] = 0;
    words[63] = 0x0007;
    CHECK(!ata_identify(words, &drive) && drive.has_dma);
    words[49] = 0x0100;
    CHECK(ata_identify(words, &drive));
}

TEST(identify_heeds_validity_and_sector_size)
{
    uint16_t words[ATA_IDENTIFY_WORDS] = {
        [49] = 0x0200, [60] = 7, [61] = 1, [83] = 0xffff, [102] = 1, [106] = 0xffff, [117] = 2048};
    struct ata_identity drive;

    CHECK(!ata_identify(words, &drive) && !drive.has_lba48 && drive.sectors == 0x10007);
    words[83] = 0x4400;
    CHECK(!ata_identify(words, &drive) && drive.has_lba48 && drive.sectors == 1ull << 32);
    words[106] = 0x6003; /* 4 KiB on the platter, but 512 bytes to us */
    CHECK(!ata_identify(words, &drive));
    words[106] = 0x5000;
    CHECK(ata_identify(words, &drive));
}

TEST(calendar_in_every_format)
{
    static const struct {
        struct rtc_date date;
        uint32_t seconds;
    } cases[] = {
        {{0x20, 0x24, 0x02, 0x29, 0x23, 0x59, 0x58, RTC_24_HOURS}, 1709251198},
        {{20, 24, 2, 29, 23, 59, 58, RTC_24_HOURS | RTC_BINARY}, 1709251198},
        {{0, 0x24, 0x02, 0x29, RTC_PM | 0x11, 0x59, 0x58, 0}, 1709251198},
        {{0, 0x00, 0x01, 0x01, 0x12, 0, 0, 0}, 946684800},        /* midnight */
        {{0, 0, 1, 1, RTC_PM | 12, 0, 0, RTC_BINARY}, 946728000}, /* noon */
        {{0, 0x99, 0x12, 0x31, 0, 0, 0, RTC_24_HOURS}, 946598400},
        {{0x21, 0x00, 0x03, 0x01, 0, 0, 0, RTC_24_HOURS}, 4107542400}, /* no leap year */
        {{0x19, 0x69, 0x01, 0x01, 0, 0, 0, RTC_24_HOURS}, 0},
        {{0x20, 0x24, 0x13, 0x01, 0, 0, 0, RTC_24_HOURS}, 0},
    };

    for (unsigned i = 0; i < ARRAY_SIZE(cases); i++)
        CHECK_EQUAL(rtc_decode(cases[i].date), cases[i].seconds);
}

TEST(clock_counts_a_day_at_any_rate)
{
    for (uint64_t hz = 1000; hz <= 10 * NS_PER_SECOND; hz *= 10) {
        struct clock_rate rate = clock_rate_of(hz / 100, NS_PER_SECOND / 100);
        uint64_t day = clock_cycles_to_ns(rate, hz * 86400);
        CHECK_EQUAL((day + NS_PER_SECOND / 2) / NS_PER_SECOND, 86400);
    }
}

/* A wrong rate shows once some seconds have passed, as they soon do in a slow emulator. */
TEST(clock_keeps_step_with_the_calendar)
{
    uint32_t calendar = rtc_read(), clock = clock_wall_seconds();
    uint32_t allowed = 2 + (uint32_t)(clock_now() / NS_PER_SECOND) / 20;

    CHECK(calendar && MAX(calendar, clock) - MIN(calendar, clock) <= allowed);
}

static bool types(const char *codes, const char *expected)
{
    struct keyboard keyboard = {0};
    char text[32];
    struct string_sink typed = string_sink(text, sizeof(text));

    while (*codes)
        keyboard_decode(&keyboard, (uint8_t)*codes++, &typed.sink);
    return strcmp(text, expected) == 0;
}

TEST(keyboard_tells_twin_keys_apart)
{
    CHECK(types("\x2a\x36\xaa\x1e\xb6\x1e", "Aa"));          /* both Shifts, let go in turn */
    CHECK(types("\x1d\xe0\x1d\xe0\x9d\x1e\x9d\x1e", "\1a")); /* both Ctrls */
    CHECK(types("\x2a\xe0\xaa\xe0\x35\x1e", "/A"));    /* the keypad's / fakes a Shift's release */
    CHECK(types("\xe0\x2a\xe0\x37\xe0\x20\x1e", "a")); /* Print Screen, Mute */
    CHECK(types("\xe1\x1d\x45\xe1\x9d\xc5\x48", "\033[A")); /* Pause is not Num Lock */
    CHECK(types("\x3a\x3a\xba\x1e", "A"));                  /* Caps Lock repeats */
}

TEST(keypad_follows_num_lock)
{
    CHECK(types("\x47\x4c\x4a\x4e\x37\x52\xe0\x1c", "\033[H-+*\033[2~\r"));
    CHECK(types("\x45\xc5\x47\x4c\x52\x53\xe0\x48\x2a\x50", "750.\033[A\033[B"));
}

static bool sleep_types_are(const char *code, size_t size, uint8_t first, uint8_t second)
{
    uint8_t found[2] = {9, 9};

    acpi_find_sleep_types((const uint8_t *)code, size, found);
    return found[0] == first && found[1] == second;
}

TEST(acpi_sleep_types)
{
    CHECK(sleep_types_are("\x08_S5_\x12\x06\x02\x0a\x07\x0a\x05", 12, 7, 5));
    CHECK(sleep_types_are("_S5_\x70_S5_\x12\x45\x00\x02\x01\x00", 15, 1, 0));
    CHECK(sleep_types_are("\x08_S4_\x12\x06\x02\x0a\x07\x0a\x05", 12, 9, 9));
    CHECK(sleep_types_are("\x08_S5_\x12\x06\x02\x0a\x07\x0a\x05", 8, 9, 9));
}

TEST(acpi_root_pointer_in_the_ebda)
{
    uint8_t pointer[20] = {'R', 'S', 'D', ' ', 'P', 'T', 'R', ' ', [8] = 0xd1, [17] = 0x10};
    uint8_t saved[sizeof(pointer)];
    uint8_t *place = physical_to_kernel(*(uint16_t *)physical_to_kernel(0x40e) * 16u + KIB - 32);
    paddr_t real = acpi_find_root_table();

    memcpy(saved, place, sizeof(saved));
    memcpy(place, pointer, sizeof(pointer));
    CHECK_EQUAL(acpi_find_root_table(), 0x1000);
    place[8]++; /* the checksum */
    CHECK_EQUAL(acpi_find_root_table(), real);
    memcpy(place, saved, sizeof(saved));
}

static unsigned interrupts_handled;

static void count_interrupt(unsigned irq UNUSED)
{
    interrupts_handled++;
}

/* An 8259 has nothing in service now, just as when it makes an interrupt up. */
TEST(only_the_8259_has_spurious_irq_7)
{
    interrupts_handled = 0;
    irq_attach(7, count_interrupt);
    irq_dispatch(7);
    CHECK_EQUAL(interrupts_handled, machine.io_apic ? 1 : 0);
}
