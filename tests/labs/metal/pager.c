/*
 * The whole idea of Quire, for one program on one CPU. metal.h describes the machine.
 *
 *              fault: zeros, or a read                Clock's victim, written if it is dirty
 *     no frame ------------------------> active ---------------------------------------> pooled
 *         ^                                 ^------------- fault: no read ----------------- |
 *         +------------------------ its frame is taken for another page --------------------+
 */
#include "kernel/ground/trap.h"
#include "lib/list.h"
#include "metal.h"

/* The MMU ignores an entry that is not present. Ours is then 0, or slot << 12 | ON_DISK. */
#define ON_DISK 0x200u
#define NO_SLOT UINT32_MAX

struct frame {
    vaddr_t page;  /* whose bytes it holds */
    uint32_t slot; /* that page's place on the disk, once it has been written */
    bool active;   /* if not, it is in the pool */
    struct list link;
};

static pte_t directory[TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static pte_t tables[1 + USER_TABLES][TABLE_ENTRIES] ALIGNED(PAGE_SIZE);
static unsigned tables_used;

static struct frame frames[FRAME_COUNT];
static unsigned hand;

/* Frames that can be had with no write, oldest first. */
static struct list pool = LIST_INIT(pool);
static unsigned pool_size;

static uint32_t slots_used;

static paddr_t address_of(const struct frame *frame)
{
    return FRAMES_START + (paddr_t)(frame - frames) * PAGE_SIZE;
}

/* The walk that the MMU makes, except that we add a table where it would fault. */
static pte_t *entry_for(vaddr_t address)
{
    pte_t *upper = &directory[directory_index(address)];

    if (!(*upper & PTE_PRESENT)) {
        ASSERT(tables_used < ARRAY_SIZE(tables));
        /* A write needs the right at both levels; we leave the decision to the lower. */
        *upper = kernel_to_physical(tables[tables_used++]) | PTE_PRESENT | PTE_WRITABLE;
    }
    pte_t *table = physical_to_kernel(pte_address(*upper));
    return &table[table_index(address)];
}

static void pool_add(struct frame *frame)
{
    frame->active = false;
    list_push_back(&pool, &frame->link);
    pool_size++;
}

static void pool_remove(struct frame *frame)
{
    frame->active = true;
    list_remove(&frame->link);
    pool_size--;
}

void pager_start(void)
{
    /* The instruction after the switch is fetched through the new tables, so they must have us. */
    for (paddr_t address = 0; address < KERNEL_SIZE; address += PAGE_SIZE)
        *entry_for(KERNEL_BASE + address) = address | PTE_PRESENT | PTE_WRITABLE;
    directory[directory_index(DEVICES_START)] = kernel_directory[directory_index(DEVICES_START)];
    write_cr3(kernel_to_physical(directory));
    /* The program runs in ring 0, which otherwise may write to any page. */
    write_cr0(read_cr0() | CR0_WP);

    for (unsigned i = 0; i < FRAME_COUNT; i++)
        pool_add(&frames[i]);
}

/* Clock: a page that was used since the hand last passed gets another turn. */
static struct frame *choose_victim(void)
{
    for (;;) {
        struct frame *frame = &frames[hand];
        hand = (hand + 1) % FRAME_COUNT;
        if (!frame->active)
            continue;
        pte_t *entry = entry_for(frame->page);
        if (!(*entry & PTE_ACCESSED))
            return frame;
        *entry &= ~PTE_ACCESSED;
        invlpg(frame->page); /* the MMU sets the bit only when it has to read the entry */
    }
}

/* A clean page needs no write: its slot has its bytes already, or they are all zeros. */
static void evict(struct frame *frame)
{
    pte_t *entry = entry_for(frame->page);

    if (*entry & PTE_DIRTY) {
        if (frame->slot == NO_SLOT)
            frame->slot = slots_used++;
        swap_write(frame->slot, address_of(frame));
    }
    *entry = frame->slot == NO_SLOT ? 0 : frame->slot << PAGE_SHIFT | ON_DISK;
    invlpg(frame->page); /* needed for any victim but Clock's, which has left the TLB */
    pool_add(frame);
}

static void fill_pool(unsigned wanted)
{
    while (pool_size < wanted)
        evict(choose_victim());
}

void pager_idle(void)
{
    fill_pool(POOL_FRAMES);
}

/* Returns a pooled frame that holds `page`: the one that it left, if that has not been reused. */
static struct frame *bring_in(vaddr_t page)
{
    list_for_each(frame, &pool, struct frame, link) {
        if (frame->page == page)
            return frame;
    }
    fill_pool(1);
    struct frame *oldest = list_first(&pool, struct frame, link);
    pte_t entry = *entry_for(page);
    oldest->page = page;
    oldest->slot = entry & ON_DISK ? entry >> PAGE_SHIFT : NO_SLOT;
    if (entry & ON_DISK)
        swap_read(oldest->slot, address_of(oldest));
    else
        memset(physical_to_kernel(address_of(oldest)), 0, PAGE_SIZE);
    return oldest;
}

bool pager_fault(uint32_t error_code)
{
    vaddr_t page = page_round_down(read_cr2());
    const struct region *region = region_at(page);

    if (!region || (error_code & PAGE_FAULT_WRITE && !region->writable))
        return false;
    struct frame *frame = bring_in(page);
    pool_remove(frame);
    /* No invlpg: a TLB never holds an entry that is not present. */
    *entry_for(page) = address_of(frame) | PTE_PRESENT | (region->writable ? PTE_WRITABLE : 0);
    return true;
}
