/* What programs see when a disk fails. test_failing_disks.py prepares each case's disk. */
#include "tests/user/harness.h"

#define PAGES    32
#define SIZE     (PAGES * PAGE)
#define BAD_PAGE 5 /* of /data/file, which is full of 'x' */

/* Two of the first slots cannot be written. */
TEST(swap_write_fails)
{
    char *private = map_filled(PAGES / 2, 1), *shared = fill(map_shared(PAGES / 2), SIZE / 2, 2);

    for (int pass = 0; pass < 2; pass++) {
        page_out(private, SIZE / 2);
        page_out(shared, SIZE / 2);
    }
    CHECK_EQ(resident_pages(private, PAGES / 2) + resident_pages(shared, PAGES / 2), 0);
    CHECK_EQ(vmstat("swap_slots_retired"), 2);
    CHECK_FILLED(private, SIZE / 2, 1);
    CHECK_FILLED(shared, SIZE / 2, 2);
}

/* There is no swap, or too little, or none that can be written. */
TEST(pages_stay_if_they_cannot_leave)
{
    char *memory = map_filled(PAGES, 1);

    page_out(page_out(memory, SIZE), SIZE);
    CHECK_EQ(meminfo_kib("SwapFree"), 0);
    CHECK_GE(resident_pages(memory, PAGES), 1);
    CHECK_FILLED(memory, SIZE, 1);
    CHECK_KILLED(SPAWN(for (;;) map_filled(1, 0)), SIGKILL);
    CHECK_FILLED(memory, SIZE, 1);
}

/* The first slot cannot be read. Its neighbours can, though they may share a command with it. */
static void lose_first_page(char *memory)
{
    page_out(fill(memory, SIZE, 0), SIZE);
    char *bystander = page_out(map_filled(PAGES, 1), SIZE);

    CHECK_KILLED(SPAWN(load_byte(memory)), SIGBUS);
    CHECK_LOAD(memory, SIGBUS);
    CHECK_EQ(fault.info.si_addr, memory);
    FAILS(write(gate_new().ends[1], memory, 1), EFAULT);
    CHECK_FILLED(memory + PAGE, SIZE - PAGE, PAGE);
    CHECK_FILLED(bystander, SIZE, 1);
}

TEST(swap_read_fails)
{
    lose_first_page(map_private(PAGES));
}

TEST(shared_swap_read_fails)
{
    lose_first_page(map_shared(PAGES));
}

TEST(file_read_fails)
{
    int fd = OK(open("/data/file", O_RDWR));
    char *private = map_file(fd, PAGES, MAP_PRIVATE), *shared = map_file(fd, PAGES, MAP_SHARED);
    char *buffer = map_private(PAGES);

    CHECK_EQ(read(fd, buffer, SIZE), BAD_PAGE * PAGE);
    FAILS(read(fd, buffer, SIZE), EIO);
    CHECK_KILLED(SPAWN(load_byte(private + BAD_PAGE * PAGE)), SIGBUS);
    CHECK_STORE(shared + BAD_PAGE * PAGE, SIGBUS);
    for (int page = 0; page < PAGES; page++)
        if (page != BAD_PAGE)
            CHECK_EQ(private[page * PAGE], 'x');
}

TEST(write_back_fails)
{
    int fd = OK(open("/data/file", O_RDWR));
    char *shared = map_file(fd, PAGES, MAP_SHARED);

    CHECK_EQ(write(fd, map_filled(PAGES, 0), SIZE), SIZE);
    FAILS(fsync(fd), EIO);
    shared[BAD_PAGE * PAGE]++;
    FAILS(msync(shared, SIZE, MS_SYNC), EIO);

    /* An error that nobody was waiting for is kept for the next to ask. */
    shared[BAD_PAGE * PAGE]++;
    page_out(shared, SIZE);
    FAILS(fsync(fd), EIO);
    CHECK_FILLED(shared, BAD_PAGE * PAGE, 0);
    shared[0]++;
    OK(fsync(fd));
}

static void ask_host(const char *request)
{
    char answer;

    put(STDOUT_FILENO, request);
    CHECK_EQ(read(STDIN_FILENO, &answer, 1), 1);
}

/* Gives a page whose read will be held up. The throttle lets one request through first. */
static char *page_behind_throttle(void)
{
    char *memory = page_out(map_filled(2, 0), 2 * PAGE);

    OK(madvise(memory, 2 * PAGE, MADV_RANDOM));
    ask_host("throttle\n");
    int dma = OK(open("/proc/sys/vm/dma", O_RDWR));
    char setting[] = {byte_at(dma, 0), '\0'};
    put(dma, "1"); /* with PIO, each sector would be a request */
    load_byte(memory + PAGE);
    put(dma, setting);
    return memory;
}

TEST(disk_never_answers)
{
    char *page = page_behind_throttle();

    CHECK_LOAD(page, SIGBUS);
    ask_host("release\n");
    CHECK_FILLED(page, PAGE, 0);
}

TEST(others_run_during_a_slow_read)
{
    char *page = page_behind_throttle();
    long reads = vmstat("pswpin");
    pid_t waiter = SPAWN(CHECK_FILLED(page, PAGE, 0));

    while (vmstat("pswpin") == reads)
        usleep(1000);
    await_state(waiter, 'D');
    IN_CHILD(CHECK_FILLED(map_filled(PAGES, 3), SIZE, 3); OK(fsync(filled_file("file", SIZE))));
    CHECK_EQ(*stat_field(waiter, 3), 'D');
    ask_host("release\n");
    CHECK_EXITS(waiter, 0);
}
