/* From power-on to power-off. */
#include "boot/multiboot.h"
#include "drivers/ata.h"
#include "drivers/host.h"
#include "drivers/keyboard.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/fs/devices.h"
#include "kernel/fs/mount.h"
#include "kernel/ground/acpi.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/entropy.h"
#include "kernel/ground/log.h"
#include "kernel/ground/options.h"
#include "kernel/ground/sched.h"
#include "kernel/proc/task.h"
#include "kernel/smp.h"
#include "kernel/sys/syscall.h"
#include "mm/frames/kstack.h"
#include "mm/laboratory/check.h"
#include "mm/laboratory/domain.h"
#include "mm/pages/swap.h"
#include "mm/reclaim/oom.h"
#include "mm/reclaim/pageout.h"
#include "tests/kernel/test.h"

extern char boot_stack[];
_Noreturn void kernel_main(uint32_t signature, paddr_t information);

/* Returns what a shell would call its exit status. */
static int run_programs(void)
{
    mount_all();
    console_init();
    keyboard_init();
    log_leave_screen();
    host_report("ready", NULL);

    int status = process_outlive_init(process_start_init());
    unmount_all();
    /* The low bits are the signal that killed it, if one did; the exit code is above them. */
    return status & 0x7f ? 128 + (status & 0x7f) : status >> 8;
}

/* The rest of the boot has to wait for disks, which only a thread can do. */
static void main_thread(void *argument UNUSED)
{
    char text[12];

    smp_start();
    ata_init();
    disk_find_partitions();
    swap_init(mount_wants_disk);
    pageout_init();
    kernel_thread_start("sync", sync_thread);
    log_line("%u KiB of memory, %u KiB free; %u CPUs; policy %s",
             frames_usable() * (PAGE_SIZE / KIB), frames_free() * (PAGE_SIZE / KIB), cpu_count,
             options.policy);

    struct vm_census before = vm_take_census();
    int status = *options.test ? kernel_tests_run(options.test) : run_programs();
    if (options.check)
        vm_check_no_leak(&before);

    log_line("powering off");
    vga_refresh();
    string_printf(text, sizeof(text), "%d", status);
    host_report("exit", text);
    host_power_off();
}

static void start_memory(const struct boot_info *boot)
{
    if (boot->ram_beyond_limit)
        log_notice("leaving %llu MiB of memory unused: the kernel can map only %u MiB",
                   DIV_ROUND_UP(boot->ram_beyond_limit, MIB), RAM_LIMIT / MIB);
    frames_init(boot);
    if (frame_count < 7 * MIB / 2 / PAGE_SIZE) /* of 4 MiB, the firmware keeps a little */
        log_notice("too little memory: Quire needs 4 MiB, and programs may fail");
    cache_table_init();
    kstack_init();
    oom_init(process_kill_for_memory);
    if (domains_configure() < 0)
        refuse_to_boot("no memory for the tables of policy %s", options.policy);
}

void kernel_main(uint32_t signature, paddr_t information)
{
    static struct boot_info boot;
    static struct thread idle;

    sched_adopt(&cpus[0], &idle, boot_stack);
    cpu_init(&cpus[0]);
    serial_init();
    vga_init();
    log_line("Quire is starting");
    acpi_read(); /* first, as it says how to power off */
    const char *problem = multiboot_read(signature, information, &boot);
    if (problem)
        refuse_to_boot("%s", problem);
    options_parse(boot.command_line);

    fpu_init();
    apic_init();
    apic_init_cpu(&cpus[0]);
    clock_init();
    entropy_stir();
    start_memory(&boot);
    syscalls_init();
    clock_start_ticking();
    kernel_thread_start("main", main_thread);
    sched_idle(frames_zero_ahead);
}
