/*
 * 4 MiB pages, for MAP_HUGETLB. A directory entry maps one directly, so one TLB entry reaches a
 * thousand times as far. They are allocated by mmap, copied by fork, and never evicted.
 */
#pragma once

#include "mm/spaces/space.h"

/* Puts `count` zeroed huge pages on a list, evicting what is in their way. May sleep. */
int huge_reserve(struct list *reserved, uint32_t count);
void huge_unreserve(struct list *reserved);

/* Maps reserved pages all over [start, end). */
void huge_map(struct address_space *space, vaddr_t start, vaddr_t end, struct list *reserved);
void huge_unmap(struct address_space *space, const struct region *region);
void huge_update_rights(struct address_space *space, const struct region *region);

/* For fork: first the child shares them all, then it copies the private ones, which may sleep. */
void huge_share(const struct address_space *parent, struct address_space *child,
                const struct region *region);
int huge_copy_private(struct address_space *child);
