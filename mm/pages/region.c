#include "mm/pages/region.h"
#include "mm/spaces/space.h"

/* Lab demand, task 1. */
struct region *region_at_or_above(const struct address_space *space, vaddr_t address)
{
    struct region *above = NULL;

    for (struct tree_node *node = space->regions.root; node;) {
        struct region *region = region_of(node);
        if (address >= region->end) {
            node = node->right;
        } else if (address >= region->start) {
            return region;
        } else {
            above = region;
            node = node->left;
        }
    }
    return above;
}

struct region *region_find(struct address_space *space, vaddr_t address)
{
    struct region *region = region_at_or_above(space, address);

    return region && region->start <= address ? region : NULL;
}

struct region *region_next(const struct region *region)
{
    return region_of(tree_next(&region->node));
}

struct region *region_previous(const struct region *region)
{
    return region_of(tree_prev(&region->node));
}
