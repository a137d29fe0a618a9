#include "mm/frames/kstack.h"
#include "kernel/ground/sched.h"
#include "kernel/ground/tlb.h"
#include "lib/bitmap.h"
#include "lib/string.h"
#include "mm/frames/frame.h"
#include "mm/frames/heap.h"
#include "mm/frames/watermarks.h"

#define SLOT_SIZE       (2 * KERNEL_STACK_SIZE) /* guard, then stack */
#define SLOTS_PER_TABLE (LARGE_PAGE_SIZE / SLOT_SIZE)
#define MAX_SLOTS       ((DEVICES_START - STACKS_START) / SLOT_SIZE)
#define STACK_PAGES     (KERNEL_STACK_SIZE / PAGE_SIZE)

static uint8_t slot_used[MAX_SLOTS / 8];
static uint32_t slot_count;

/* Unmapping a stack interrupts every CPU, so a few are kept. */
static char *spares[4];
static unsigned spare_count;

/* Every directory shares these tables, so they must all exist before the first process does. */
void kstack_init(void)
{
    slot_count = MIN(ALIGN_UP(frames_usable() / 4, SLOTS_PER_TABLE), MAX_SLOTS);
    vm_lock();
    for (unsigned i = 0; i < slot_count / SLOTS_PER_TABLE; i++)
        kernel_directory[directory_index(STACKS_START) + i] =
            frame_address(frame_alloc_zeroed()) | PTE_PRESENT | PTE_WRITABLE;
    vm_unlock();
}

static pte_t *first_entry(const char *stack)
{
    pte_t *table =
        physical_to_kernel(pte_address(kernel_directory[directory_index((vaddr_t)stack)]));

    return &table[table_index((vaddr_t)stack)];
}

static void unmap(char *stack)
{
    pte_t *entries = first_entry(stack);

    for (unsigned i = 0; i < STACK_PAGES && entries[i]; i++) {
        frame_free(frame_at(pte_address(entries[i])));
        entries[i] = 0;
        tlb_invalidate(TLB_EVERY_DIRECTORY, (vaddr_t)stack + i * PAGE_SIZE);
    }
    bitmap_assign(slot_used, ((vaddr_t)stack - STACKS_START) / SLOT_SIZE, false);
}

static int try_alloc(char **result)
{
    if (spare_count) {
        *result = spares[--spare_count];
        return 0;
    }
    uint32_t slot = bitmap_find_clear(slot_used, 0, slot_count);
    if (slot == slot_count)
        return -ENOMEM;
    char *stack = (char *)STACKS_START + (slot + 1) * SLOT_SIZE - KERNEL_STACK_SIZE;
    for (unsigned i = 0; i < STACK_PAGES; i++) {
        struct frame *frame = frame_alloc_zeroed();
        if (!frame) {
            unmap(stack);
            return -ENEEDFRAMES;
        }
        first_entry(stack)[i] = frame_address(frame) | PTE_PRESENT | PTE_WRITABLE;
    }
    bitmap_assign(slot_used, slot, true);
    *result = stack;
    return 0;
}

char *kstack_alloc(void)
{
    char *stack = NULL;
    int result;

    vm_lock();
    do
        result = try_alloc(&stack);
    while (retry_with_frames(&result));
    vm_unlock();
    return stack;
}

void kstack_free(char *stack)
{
    vm_lock();
    if (spare_count < ARRAY_SIZE(spares))
        spares[spare_count++] = stack;
    else
        unmap(stack);
    vm_unlock();
}

void kstack_trim(void)
{
    vm_lock();
    while (spare_count)
        unmap(spares[--spare_count]);
    vm_unlock();
}

void kernel_thread_start(const char *name, void (*entry)(void *argument))
{
    struct thread *thread = kmalloc(sizeof(*thread));

    ASSERT(thread && (thread->stack = kstack_alloc()));
    string_copy(thread->name, name, sizeof(thread->name));
    sched_start(thread, 0, entry, NULL);
}
