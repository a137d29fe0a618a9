#include "mm/laboratory/domain.h"
#include "mm/laboratory/seam.h"
#include "mm/pages/rmap.h"

struct list local_domains = LIST_INIT(local_domains);

bool domain_covers(const struct domain *domain, const struct region *region, vaddr_t address)
{
    /* Watching all of a program's code too would cost several traps for each instruction. */
    if (domain->watch && domain->end == USER_END && region->flags & REGION_EXEC)
        return false;
    return address >= domain->start && address < domain->end;
}

bool domain_adopt(struct frame *frame, const pte_t *entry)
{
    struct address_space *space = entry_space(entry);
    vaddr_t address = entry_address(entry);

    if (!space->laboratory.domain || frame->replacer != &system_replacer ||
        next_mapper(frame->mappers) ||
        !domain_covers(space->laboratory.domain, region_find(space, address), address))
        return false;
    replacement_remove(frame);
    frame->flags |= FRAME_USED;
    replacement_admit(&space->laboratory.domain->replacer, frame);
    return true;
}

void domain_disown(struct frame *frame)
{
    if (!frame_holds_page(frame) || frame->mappers || !domain_of(frame))
        return;
    replacement_remove(frame);
    replacement_admit(&system_replacer, frame);
}

/* Higher is robbed first: those most over their share, then the largest of the others, and last
 * any domain that a program chose for itself. 0 has nothing to give. */
static uint32_t expendability(uint32_t pages, uint32_t share, bool chosen)
{
    if (pages == 0 || chosen)
        return pages > 0;
    return 1 + (pages > share ? frame_count + pages - share : pages);
}

struct replacer *laboratory_prefers(struct replacer *best)
{
    uint32_t highest = expendability(best->count, frames_usable() / 16, false);

    list_for_each(domain, &local_domains, struct domain, link) {
        uint32_t own = expendability(domain->replacer.count, domain->quota, domain->chosen);
        if (own > highest) {
            best = &domain->replacer;
            highest = own;
        }
    }
    return best;
}

bool laboratory_numbers_page(const struct frame *frame, uint32_t *number)
{
    const struct domain *domain = domain_of(frame);

    if (!frame->mappers || !domain || !domain->chosen)
        return false;
    *number = (entry_address(frame->mappers) - domain->start) / PAGE_SIZE;
    return true;
}
