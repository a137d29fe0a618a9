/* The top of this little kernel: start-up, traps and the swap disk, on Quire's drivers. */
#include "boot/multiboot.h"
#include "drivers/ata.h"
#include "drivers/host.h"
#include "drivers/rtc.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "harness.h"
#include "kernel/ground/acpi.h"
#include "kernel/ground/apic.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/options.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/trap.h"

#define MOST_FAULTS_IN_A_ROW 8
#define MOV_LENGTH           2 /* between %eax and (%edx), either way */

extern char boot_stack[];
_Noreturn void kernel_main(uint32_t signature, paddr_t information);

/* boot/entry.S names these for the other CPUs, which are never started. */
char secondary_main, secondary_stack;

const struct region regions[REGION_COUNT] = {
    {0x08048000, 0x08088000, false},
    {0x103e0000, 0x10520000, true}, /* across two tables */
    {0xbff80000, 0xc0000000, true},
};

struct counters counters;

static struct disk *swap_disk;

/* The access that the program is making. */
static struct {
    bool under_way, refused;
    unsigned faults;
} access;

const struct region *region_at(vaddr_t address)
{
    for (const struct region *region = regions; region < regions + REGION_COUNT; region++) {
        if (address >= region->start && address < region->end)
            return region;
    }
    return NULL;
}

vaddr_t page_address(unsigned page)
{
    const struct region *region = regions;

    for (; page >= (region->end - region->start) / PAGE_SIZE; region++)
        page -= (region->end - region->start) / PAGE_SIZE;
    return region->start + page * PAGE_SIZE;
}

pte_t mmu_entry(vaddr_t address)
{
    const pte_t *directory = physical_to_kernel(pte_address(read_cr3()));
    pte_t upper = directory[directory_index(address)];

    if (!(upper & PTE_PRESENT))
        return 0;
    CHECK(!(upper & PTE_LARGE), "%08x is in a 4 MiB page, where a table is wanted", address);
    CHECK(upper < KERNEL_SIZE, "the table for %08x is at %08x, outside the kernel's memory",
          address, pte_address(upper));
    pte_t lower = ((const pte_t *)physical_to_kernel(pte_address(upper)))[table_index(address)];
    return lower & PTE_PRESENT ? lower & (upper | ~PTE_WRITABLE) : 0;
}

static volatile bool transferring;

static void transfer_done(struct disk_request *request UNUSED, int error)
{
    if (error)
        panic("the swap disk has failed");
    transferring = false;
}

static void transfer(enum disk_operation operation, uint32_t slot, paddr_t frame)
{
    CHECK(slot < SLOT_COUNT, "there is no slot %u", slot);
    CHECK(frame - FRAMES_START < FRAME_COUNT * PAGE_SIZE && !page_offset(frame),
          "%08x is not the physical address of a frame", frame);
    CHECK(operation == DISK_WRITE || counters.slot_written[slot],
          "slot %u is read, but was never written", slot);
    struct disk_request request = {
        .disk = swap_disk,
        .operation = operation,
        .sector = (slot + 1ull) * (PAGE_SIZE / SECTOR_SIZE), /* after mkswap's header */
        .sectors = PAGE_SIZE / SECTOR_SIZE,
        .segments = &(struct disk_segment){frame, PAGE_SIZE},
        .segment_count = 1,
        .done = transfer_done,
    };
    transferring = true;
    disk_submit(&request);
    while (transferring)
        interrupts_wait();
}

void swap_read(uint32_t slot, paddr_t frame)
{
    transfer(DISK_READ, slot, frame);
    counters.reads++;
}

void swap_write(uint32_t slot, paddr_t frame)
{
    transfer(DISK_WRITE, slot, frame);
    counters.writes++;
    counters.slot_written[slot] = true;
}

void rest(uint32_t milliseconds)
{
    for (uint64_t end = clock_now() + milliseconds * 1000000ull; clock_now() < end;)
        interrupts_wait();
}

bool try_access(vaddr_t address, uint32_t *word, bool write)
{
    access.faults = 0;
    access.refused = false;
    access.under_way = true;
    /* In assembly, because a refusal must skip exactly this instruction. */
    if (write)
        __asm__ volatile("mov %0, (%1)" : : "a"(*word), "d"(address) : "memory");
    else
        __asm__ volatile("mov (%1), %0" : "=a"(*word) : "d"(address) : "memory");
    access.under_way = false;
    return !access.refused;
}

static void page_fault(struct trap_frame *frame)
{
    if (!access.under_way)
        panic_in_trap(frame, "the pager itself has faulted, on address %08x", read_cr2());
    CHECK(++access.faults <= MOST_FAULTS_IN_A_ROW,
          "the access to %08x faults again and again, though pager_fault() returns true",
          read_cr2());
    counters.faults++;
    access.under_way = false;
    access.refused = !pager_fault(frame->error);
    if (access.refused)
        frame->eip += MOV_LENGTH;
    access.under_way = true;
}

void trap_handle(struct trap_frame *frame)
{
    if (frame->vector == TRAP_PAGE_FAULT) {
        page_fault(frame);
    } else if (frame->vector == TRAP_NMI) {
        panic_nmi(frame);
    } else if (frame->vector < TRAP_IRQ_BASE) {
        panic_in_trap(frame, "exception %u", frame->vector);
    } else if (frame->vector != TRAP_SPURIOUS) {
        apic_acknowledge();
        if (frame->vector < TRAP_TIMER)
            irq_dispatch(frame->vector - TRAP_IRQ_BASE);
    }
}

static void start_machine(uint32_t signature, paddr_t information)
{
    static struct boot_info boot;

    cpu_init(&cpus[0]);
    serial_init();
    vga_init();
    acpi_read();
    const char *problem = multiboot_read(signature, information, &boot);
    if (problem)
        refuse_to_boot("%s", problem);
    options_parse(boot.command_line);
    apic_init();
    apic_init_cpu(&cpus[0]);
    clock_init(rtc_read());
    clock_start_ticking();
    ata_init();
    swap_disk = disk_by_name("hdc");
    if (!swap_disk || swap_disk->sectors < (SLOT_COUNT + 1ull) * (PAGE_SIZE / SECTOR_SIZE))
        refuse_to_boot("this lab needs a swap disk of 1 MiB as hdc");
}

void kernel_main(uint32_t signature, paddr_t information)
{
    static struct thread self;

    sched_adopt(&cpus[0], &self, boot_stack);
    string_copy(self.name, "metal", sizeof(self.name));
    list_push_back(&all_threads, &self.all_link); /* so that a timeout shows where it is */
    start_machine(signature, information);
    log_leave_screen();
    host_report("ready", NULL);

    memset(physical_to_kernel(FRAMES_START), 0xa5, FRAME_COUNT * PAGE_SIZE);
    write_cr4(read_cr4() & ~CR4_PGE); /* or the boot's translations would outlive its directory */
    write_cr0(read_cr0() & ~CR0_WP);
    pager_start();
    if (*options.test)
        run_check(options.test);
    else
        show();
    host_report("exit", "0");
    host_power_off();
}
