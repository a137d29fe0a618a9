#include "user/lib/counters.h"

long named_number(const char *path, const char *name)
{
    FILE *file = fopen(path, "r");
    size_t length = strlen(name);
    char line[256];

    if (!file)
        err(1, "%s", path);
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, name, length) == 0 && (line[length] == ':' || line[length] == ' ')) {
            fclose(file);
            return strtol(line + length + 1, NULL, 10);
        }
    }
    errx(1, "%s has no %s", path, name);
}

long vmstat(const char *name)
{
    return named_number("/proc/vmstat", name);
}

long meminfo_kib(const char *name)
{
    return named_number("/proc/meminfo", name);
}

long faults(void)
{
    struct rusage usage;

    if (getrusage(RUSAGE_SELF, &usage) != 0)
        err(1, "getrusage");
    return usage.ru_minflt + usage.ru_majflt;
}

int resident_pages(const volatile void *start, int pages)
{
    unsigned char in_ram[pages];
    int count = 0;

    if (mincore((void *)start, (size_t)pages * PAGE, in_ram) != 0)
        err(1, "mincore");
    for (int page = 0; page < pages; page++)
        count += in_ram[page] & 1;
    return count;
}
