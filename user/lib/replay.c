#include "user/lib/replay.h"

int references[MOST_REFERENCES], reference_count;

void refer_to(int page)
{
    if (page >= MOST_PAGES || reference_count == MOST_REFERENCES)
        errx(1, "a string may have %d references to %d pages", MOST_REFERENCES, MOST_PAGES);
    references[reference_count++] = page;
}

static int play_string(const char *policy, int frames)
{
    static struct future_record future[MOST_REFERENCES];
    volatile char(*memory)[PAGE] = map(MOST_PAGES * PAGE, PROT_READ, MAP_PRIVATE, -1);
    struct paging_status status = {0};
    struct paging_request request = {
        .frames = frames,
        .start = (uintptr_t)memory,
        .length = MOST_PAGES * PAGE,
        .flags = PAGING_EXACT,
        .log_fd = -1,
        .future_fd = -1,
    };

    name_policy(&request, policy);
    if (strcmp(policy_needs(policy), "future") == 0) {
        for (int time = 0; time < reference_count; time++)
            future[time].page = (uintptr_t)memory[references[time]];
        request.future_fd = future_file(future, reference_count);
    }
    MUST(prctl(PR_PAGING_CHOOSE, &request));
    for (int time = 0; time < reference_count; time++) {
        (void)memory[references[time]][0];
        MUST(prctl(PR_PAGING_STATUS, &status)); /* so that the same page again counts again */
    }
    return (int)status.faults;
}

/* A process chooses a policy only once, so a child plays. */
int faults_under(const char *policy, int frames)
{
    int *answer = map(PAGE, READ_WRITE, MAP_SHARED, -1);

    if (start_child() == 0) {
        *answer = play_string(policy, frames);
        exit(0);
    }
    if (!child_succeeds())
        exit(1);
    int count = *answer;
    MUST(munmap(answer, PAGE));
    return count;
}

int show_faults(const char *policy, int frames)
{
    int count = faults_under(policy, frames);

    printf("%-6s %3d frames: %4d faults\n", policy, frames, count);
    return count;
}
