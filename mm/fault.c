/*
 * The page-fault handler. The MMU has found that an entry does not allow an access. We look at
 * the region and the entry, put right what is missing, and let the instruction start again.
 *
 *   region            entry              also                     kind
 *   ----------------  -----------------  -----------------------  -------------------------
 *   none                                 just below a stack       stack growth
 *   none                                                          unmapped: SIGSEGV
 *   forbids access                                                forbidden: SIGSEGV
 *   anonymous         empty                                       zero fill
 *   file or shared    empty                                       file
 *   private           swap slot          frame still has it       pool reclaim
 *   private           swap slot                                   swap in
 *   private           frame, read-only   a write                  copy on write
 *   shared            frame, read-only   a write                  shared write
 *   any               frame                                       resident: watched, or mended
 *
 * A case that has to wait releases vm_lock, and anything may change meanwhile. So it never carries
 * on after a wait. It returns an error for the program, or
 *
 *   0             done
 *   -EAGAIN       one step has been made: classify the fault afresh
 *   -ENEEDFRAMES  likewise, after waiting for a frame
 *   -ESTALE       likewise, after letting go of a file that is no longer the one mapped here
 */
#include "mm/fault.h"
#include "kernel/ground/clock.h"
#include "kernel/ground/tlb.h"
#include "mm/fast/readahead.h"
#include "mm/laboratory/domain.h"
#include "mm/pages/page.h"
#include "mm/pages/rmap.h"
#include "mm/pages/swap.h"
#include "mm/reclaim/pageout.h"

const char *const fault_kind_names[FAULT_KINDS] = {
    "zero_fill",    "file",         "swap_in",  "pool_reclaim", "copy_on_write",
    "shared_write", "stack_growth", "resident", "unmapped",     "forbidden",
};

uint32_t faults_by_kind[FAULT_KINDS];

/* Lab demand, task 2. */
static enum fault_kind classify(struct fault *fault)
{
    struct region *region = fault->region = region_at_or_above(fault->space, fault->address);

    if (!region || fault->address < region->start)
        return region && region->flags & REGION_STACK ? FAULT_STACK_GROWTH : FAULT_UNMAPPED;
    if (!region_allows(region, fault->write))
        return FAULT_FORBIDDEN;

    fault->entry = pagetable_find(fault->space, fault->address);
    pte_t pte = fault->entry ? *fault->entry : 0;

    if (pte & PTE_SWAPPED) {
        struct frame *frame = cache_find(&swap_cache, pte_slot(pte));
        return frame && frame->state != FRAME_READING ? FAULT_POOL_RECLAIM : FAULT_SWAP_IN;
    }
    if (!(pte & PTE_RESIDENT) && !(region->flags & REGION_HUGE))
        return region->cache ? FAULT_FILE : FAULT_ZERO_FILL;
    if (fault->write && (pte & PTE_RIGHTS) == PTE_PRESENT)
        return region->flags & REGION_SHARED ? FAULT_SHARED_WRITE : FAULT_COPY_ON_WRITE;
    return FAULT_RESIDENT;
}

/* ---- Steps that several cases share ---- */

/* Gives the entry all the rights that are safe. If they fall short, there is more to do. */
/* Lab demand, task 3. */
static int grant(struct fault *fault)
{
    pte_t rights = entry_rights(fault->region, fault->entry);
    bool enough = !fault->write || rights & PTE_WRITABLE;

    /* The MMU is about to set these bits. Until it has, the page must not look unused or clean. */
    entry_set_rights(fault->entry,
                     rights | PTE_ACCESSED | (fault->write && enough ? PTE_DIRTY : 0));
    return enough ? 0 : -EAGAIN;
}

/* Under local replacement, a page that a process has to itself counts against its quota. */
static int adopt_and_grant(struct fault *fault, struct frame *frame)
{
    if (fault->space->domain)
        fault->admitted |= domain_adopt(frame, fault->entry);
    return grant(fault);
}

static int map(struct fault *fault, struct frame *frame)
{
    rmap_add(fault->entry, frame);
    return adopt_and_grant(fault, frame);
}

/* Lab demand, task 3. */
static int map_new_page(struct fault *fault, struct frame *frame)
{
    page_init(frame);
    page_activate(frame);
    return map(fault, frame);
}

/* Lab cow, task 3. */
static int map_copy_of(struct fault *fault, struct frame *original)
{
    page_pin(original); /* or the allocation might take this very frame from the pool */
    struct frame *copy = frame_alloc();
    if (copy) {
        frame_copy(copy, original);
        copy->flags |= FRAME_DIRTY;
        entry_clear(fault->entry);
        tlb_flush(); /* no thread may go on reading the original once another writes the copy */
        vm_counters.cow_copies++;
    }
    page_unpin(original);
    return copy ? map_new_page(fault, copy) : -ENEEDFRAMES;
}

static void keep_pinned(struct fault *fault, struct frame *frame)
{
    if (fault->pinned)
        page_unpin(fault->pinned);
    fault->pinned = frame;
}

/* Sleeps until page `index` of `cache` is in memory. */
static int read_in(struct fault *fault, struct cache *cache, uint32_t index)
{
    struct frame *frame = cache_find(cache, index);
    unsigned advice = fault->region->flags;
    bool missed = !frame;

    if (missed) {
        int from_disk = cache_start_read(cache, index, &frame);
        if (from_disk < 0)
            return from_disk == -ENOSPC ? -EIO : from_disk;
        fault->major |= from_disk;
    } else {
        page_pin(frame);
    }
    keep_pinned(fault, frame);
    if (frame->state == FRAME_READING)
        readahead_for_fault(fault, cache, index, missed, advice);
    int error = cache_wait_read(frame);
    return error ? error : -EAGAIN;
}

/* The region may be unmapped while we sleep, and its file must not go with it. */
static bool hold_file(struct fault *fault)
{
    if (!fault->held) {
        fault->held = fault->region->cache;
        fault->held->operations->hold(fault->held);
    }
    return fault->held == fault->region->cache;
}

static void let_go(struct fault *fault)
{
    keep_pinned(fault, NULL);
    if (fault->held) {
        vm_unlock();
        fault->held->operations->release(fault->held);
        vm_lock();
        fault->held = NULL;
    }
}

/* ---- The cases ---- */

/* Lab demand, task 3. */
static int serve_zero_fill(struct fault *fault)
{
    struct frame *frame = frame_alloc_zeroed();

    return frame ? map_new_page(fault, frame) : -ENEEDFRAMES;
}

/* Lab mmap, task 2. */
static int serve_file(struct fault *fault)
{
    struct cache *cache = fault->region->cache;
    uint32_t index = region_page_at(fault->region, fault->address);

    if (!cache_has_page(cache, index))
        return -EIO;
    struct frame *frame = cache_find(cache, index);
    if (!frame || frame->state == FRAME_READING)
        return hold_file(fault) ? read_in(fault, cache, index) : -ESTALE;

    fault->was_read_ahead = frame->flags & FRAME_READ_AHEAD && hold_file(fault);
    page_claim(frame);
    if (fault->write && !(fault->region->flags & REGION_SHARED))
        return map_copy_of(fault, frame);
    return map(fault, frame);
}

/* This only reads. The next attempt finds the page in the swap cache, and maps it. */
/* Lab swap, task 5. */
static int serve_swap_in(struct fault *fault)
{
    return read_in(fault, &swap_cache, pte_slot(*fault->entry));
}

/* The page is in the swap cache: pooled, just read, or in use by another who shares it. */
/* Lab swap, task 5. */
static int serve_pool_reclaim(struct fault *fault)
{
    struct frame *frame = cache_find(&swap_cache, pte_slot(*fault->entry));

    fault->was_read_ahead = frame->flags & FRAME_READ_AHEAD;
    page_pin(frame);
    entry_clear(fault->entry);
    int result = map(fault, frame);
    /* The copy on disk is about to be out of date, or its slot is needed more elsewhere. */
    if ((fault->write || swap_area.free < watermarks.high) && page_is_exclusive(frame) &&
        !page_in_transit(frame))
        swap_drop_slot(frame);
    page_unpin(frame);
    return result;
}

/* Lab cow, task 3. */
static int serve_copy_on_write(struct fault *fault)
{
    struct frame *frame = pte_frame(*fault->entry);

    if (!page_is_exclusive(frame))
        return map_copy_of(fault, frame);
    vm_counters.cow_reuses++;
    return adopt_and_grant(fault, frame);
}

/* Disk blocks are allocated now, while there is still somebody to tell if the disk is full. */
/* Lab mmap, task 3. */
static int serve_shared_write(struct fault *fault)
{
    struct frame *frame = pte_frame(*fault->entry);

    if (grant(fault) == 0)
        return 0;
    if (!hold_file(fault))
        return -ESTALE;
    page_pin(frame);
    keep_pinned(fault, frame);
    int error = cache_back_page(frame, 0);
    return !error ? -EAGAIN : error == -ENOMEM ? error : -EIO;
}

/* Lab demand, task 4. */
static int serve_stack_growth(struct fault *fault)
{
    struct region *stack = fault->region, *below = region_previous(stack);
    vaddr_t start = page_round_down(fault->address);
    bool crowded = below && below->flags & REGION_ACCESS && !(below->flags & REGION_STACK) &&
                   start - below->end < STACK_GUARD_GAP;

    if (start < USER_START || stack->end - start > fault->space->limits.stack || crowded ||
        space_may_grow(fault->space, (stack->start - start) / PAGE_SIZE, stack->flags) < 0)
        return -EFAULT;
    region_resize(fault->space, stack, start, stack->end);
    return -EAGAIN; /* now it is a zero fill */
}

/* Not inlined, so that GDB's `quire break-fault` can stop here. */
static __attribute__((noinline)) int serve(struct fault *fault)
{
    switch (fault->kind) {
    case FAULT_ZERO_FILL:
        return serve_zero_fill(fault);
    case FAULT_FILE:
        return serve_file(fault);
    case FAULT_SWAP_IN:
        return serve_swap_in(fault);
    case FAULT_POOL_RECLAIM:
        return serve_pool_reclaim(fault);
    case FAULT_COPY_ON_WRITE:
        return serve_copy_on_write(fault);
    case FAULT_SHARED_WRITE:
        return serve_shared_write(fault);
    case FAULT_STACK_GROWTH:
        return serve_stack_growth(fault);
    case FAULT_RESIDENT:
        return fault->entry ? grant(fault) : 0;
    case FAULT_FORBIDDEN:
        return -EACCES;
    default:
        return -EFAULT;
    }
}

/* ---- The loop ---- */

static int attempt(struct fault *fault)
{
    if (fault->space->doomed)
        return -ENOMEM;
    fault->kind = classify(fault);
    if (fault->first_kind == FAULT_KINDS)
        fault->first_kind = fault->kind;

    bool needs_table = fault->kind == FAULT_ZERO_FILL || fault->kind == FAULT_FILE;
    if (needs_table && !fault->entry &&
        !(fault->entry = pagetable_ensure(fault->space, fault->address)))
        return -ENEEDFRAMES;
    bool local = fault->space->domain || options.allocation != ALLOCATION_GLOBAL;
    int result = local ? domain_before_fault(fault) : 0; /* which makes room within the quota */
    return result ? result : serve(fault);
}

static int resolve(struct fault *fault)
{
    int result;

    fault->first_kind = FAULT_KINDS;
    do {
        result = attempt(fault);
        if (result == -ESTALE) /* another file has been mapped here */
            let_go(fault);
    } while (result == -EAGAIN || result == -ESTALE || retry_with_frames(&result));

    if (result == 0 && fault->entry) {
        working_set_touch(fault->entry);
        if (fault->space->domain)
            domain_after_fault(fault);
        if (fault->kind == FAULT_FILE || fault->was_read_ahead)
            readahead_after_fault(fault);
    }
    let_go(fault);
    return result;
}

int fault_handle(struct fault *fault)
{
    struct usage *usage = &current_thread()->usage;

    vm_lock();
    vm_race_point();
    int result = resolve(fault);
    if (fault->first_kind != FAULT_KINDS)
        faults_by_kind[fault->first_kind]++;
    fault->space->load.last_active = clock_ticks;
    vm_counters.pgfault++;
    vm_counters.pgmajfault += fault->major;
    usage->major_faults += fault->major;
    usage->quota_faults += fault->admitted;
    usage->minor_faults += !fault->major;
    vm_unlock();
    return result;
}

int fault_in(struct address_space *space, vaddr_t address, bool write)
{
    return resolve(&(struct fault){.space = space, .address = address, .write = write});
}
