#include "user/lib/laboratory.h"

const char *policy_needs(const char *policy)
{
    static char needs[32];
    char name[64], known[512] = "";
    FILE *list = fopen("/proc/sys/vm/policies", "re");

    if (!list)
        err(2, "this needs the Quire kernel: /proc/sys/vm/policies");
    while (fscanf(list, "%63s %31s %*[^\n]", name, needs) == 2) {
        if (strcmp(name, policy) == 0) {
            fclose(list);
            return needs;
        }
        snprintf(known + strlen(known), sizeof(known) - strlen(known), " %s", name);
    }
    errx(2, "unknown policy %s; the policies are%s", policy, known);
}

const char *system_policy(void)
{
    static char name[32];
    FILE *file = fopen("/proc/sys/vm/policy", "re");

    if (!file || fscanf(file, "%31s", name) != 1)
        err(2, "this needs the Quire kernel: /proc/sys/vm/policy");
    fclose(file);
    return name;
}

void name_policy(struct paging_request *request, const char *policy)
{
    if (!policy)
        policy = system_policy();
    policy_needs(policy); /* to refuse an unknown one */
    snprintf(request->policy, sizeof(request->policy), "%s", policy);
}

uint32_t parse_frames(const char *text)
{
    char *end;
    long frames = strtol(text, &end, 10);

    if (*end || frames < 1 || frames > VIRTUAL_PAGES)
        errx(2, "--frames must be a number from 1 to %d, not '%s'", VIRTUAL_PAGES, text);
    return frames;
}

int record_file(void)
{
    char path[] = "/tmp/paging-XXXXXX";
    int fd = mkostemp(path, O_CLOEXEC);

    if (fd < 0 || unlink(path) < 0)
        err(2, "cannot make a file in /tmp");
    return fd;
}

/* Fills in next_use, going backwards. Reference 0 is nobody's next, so 0 can mean "not seen". */
void link_future(struct future_record *records, size_t count)
{
    size_t table_size = VIRTUAL_PAGES * sizeof(uint32_t);
    uint32_t *seen_at = mmap(NULL, table_size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (seen_at == MAP_FAILED)
        err(2, "cannot map a table for the future");
    for (size_t i = count; i-- > 0;) {
        uint32_t *later = &seen_at[records[i].page / PAGE];
        records[i].next_use = *later ? *later : NEVER;
        *later = i;
    }
    munmap(seen_at, table_size);
}

int future_file(struct future_record *records, size_t count)
{
    size_t size = count * sizeof(*records);
    int fd = record_file();

    link_future(records, count);
    if (write(fd, records, size) != (ssize_t)size)
        err(2, "cannot write to /tmp");
    return fd;
}
