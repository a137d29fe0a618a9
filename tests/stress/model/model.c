/*
 * The model-based stress test.
 *
 *   model SEED KIB STEPS [SECONDS]
 *
 * Worker threads share out KIB of address space. Each takes STEPS random steps, or as many as fit
 * in SECONDS, on its own arena and on its own files in the current directory. The seed fixes every
 * worker's steps; how they interleave is up to the kernel.
 */
#include "tests/stress/model/file_operations.h"
#include "tests/stress/model/memory_operations.h"

#define WORKERS       3
#define ARENAS        ((char *)0x40000000) /* far from where the kernel places mappings itself */
#define CHILD_STEPS   24
#define DEEPEST_CHILD 2

static uint32_t seed;
static int arena_pages;
static long steps;
static long long deadline = LLONG_MAX;
static _Atomic long *steps_done; /* by all processes */

static __thread int depth;
static __thread pid_t running_child;

static void take_step(void);

static void await_child(void)
{
    if (running_child)
        CHECK_EXITS(running_child, 0);
    running_child = 0;
}

static void live_as_child(struct range range, uint32_t child_seed, bool alongside)
{
    random_seed(child_seed, 0);
    depth++;
    worker.private_only |= alongside;
    for (int page = 0; page < worker.pages; page++) {
        if (worker.slots[page].dont_fork)
            forget((struct range){page, 1});
        else if (alongside && worker.slots[page].object)
            unmap((struct range){page, 1});
    }
    load_and_store(range);
    for (int step = 0; step < CHILD_STEPS; step++)
        take_step();
    load(range);
    await_child();
}

/* The child either runs alongside us, or has the use of the objects while we wait. */
static void fork_child(struct range range)
{
    uint32_t child_seed = random_word();
    bool alongside = one_in(2);

    if (depth == DEEPEST_CHILD)
        return;
    await_child();
    running_child = SPAWN(live_as_child(range, child_seed, alongside));
    if (!alongside)
        await_child();
    load_and_store(range);
}

#define OPERATION(run, weight, needs_objects)                                                      \
    {                                                                                              \
#run, run, weight, needs_objects                                                           \
    }

static const struct operation {
    const char *name;
    void (*run)(struct range range);
    int weight;
    bool needs_objects;
} operations[] = {
    OPERATION(load, 40, false),
    OPERATION(store, 30, false),
    OPERATION(load_and_store, 30, false),
    OPERATION(map_anonymous, 16, false),
    OPERATION(map_object, 10, true),
    OPERATION(unmap, 2, false),
    OPERATION(protect, 8, false),
    OPERATION(remap, 10, false),
    OPERATION(discard, 3, false),
    OPERATION(advise, 6, false),
    OPERATION(evict, 10, false),
    OPERATION(sync_mapping, 2, false),
    OPERATION(lock, 4, false),
    OPERATION(share_among_threads, 3, false),
    OPERATION(fork_child, 2, false),
    OPERATION(read_file, 8, true),
    OPERATION(write_file, 8, true),
    OPERATION(read_into_arena, 6, true),
    OPERATION(write_from_arena, 8, true),
    OPERATION(truncate_file, 2, true),
    OPERATION(sync_file, 1, true),
};

static void take_step(void)
{
    const struct operation *operation;

    do
        operation = &operations[below(sizeof operations / sizeof *operations)];
    while ((int)below(operations[0].weight) >= operation->weight ||
           (operation->needs_objects && worker.private_only));
    worker.step++;
    worker.operation = operation->name;
    operation->run(random_range());
    ++*steps_done;
}

static struct object *new_object(int kind)
{
    int capacity = worker.pages / 8;
    struct object *object =
        map_shared(howmany(sizeof *object + capacity * sizeof *object->pages, PAGE));

    *object = (struct object){.fd = -1, .capacity = capacity, .size = capacity * CELLS};
    if (kind == SHARED_MEMORY) {
        object->origin = map_shared(capacity);
        return object;
    }
    const char *path = format("%smodel-%u-%d-%d", kind == MEMORY_FILE ? "/dev/shm/" : "", seed,
                              worker.number, kind);
    object->fd = file_with(path, "");
    OK(ftruncate(object->fd, (off_t)capacity * PAGE));
    if (kind != DISK_FILE)
        OK(unlink(path));
    return object;
}

static void check_everything(void)
{
    worker.operation = "the last check";
    load((struct range){0, worker.pages});
    for (int kind = 0; kind < FILES; kind++)
        for (int page = 0; page < worker.objects[kind]->capacity; page++)
            check_extent((struct extent){worker.objects[kind], page * CELLS, CELLS});
}

static void *work(void *number)
{
    worker.number = (intptr_t)number;
    worker.pages = arena_pages;
    worker.arena = ARENAS + (size_t)worker.number * arena_pages * PAGE;
    worker.slots = (void *)map_private(howmany((arena_pages + 1) * sizeof(struct slot), PAGE));
    worker.operation = "the first filling";
    random_seed(seed, worker.number);
    for (int kind = 0; kind < OBJECTS; kind++)
        worker.objects[kind] = new_object(kind);
    map_anonymous((struct range){0, worker.pages});
    store((struct range){0, worker.pages});

    while (worker.step < steps && now_ns(CLOCK_MONOTONIC) < deadline)
        take_step();
    await_child();
    check_everything();
    return NULL;
}

static void run_workers(void)
{
    pthread_t threads[WORKERS];

    random_seed(seed, WORKERS);
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = 1 + below(255);
    handle(SIGSEGV, on_fault, 0);
    handle(SIGBUS, on_fault, 0);
    for (intptr_t number = 0; number < WORKERS; number++)
        threads[number] = thread_start(work, (void *)number);
    for (int number = 0; number < WORKERS; number++)
        thread_join(threads[number]);
}

int main(int argc, char **argv)
{
    if (argc != 4 && argc != 5)
        errx(2, "usage: model SEED KIB STEPS [SECONDS]");
    seed = strtoul(argv[1], NULL, 10);
    arena_pages = strtol(argv[2], NULL, 10) / (PAGE / 1024) / WORKERS;
    steps = strtol(argv[3], NULL, 10);
    if (arena_pages < LONGEST_RANGE || arena_pages > 256 * 1024 / WORKERS || steps < 1)
        errx(2, "KIB must be from %d to 1048576, and STEPS at least 1",
             LONGEST_RANGE * WORKERS * (PAGE / 1024));
    if (argc == 5)
        deadline = now_ns(CLOCK_MONOTONIC) + strtol(argv[4], NULL, 10) * 1000 * MS;
    steps_done = map_shared(1);

    /* Said first, because after a panic nothing more can be. */
    dprintf(STDOUT_FILENO, "seed %u; to repeat: %s %u %s %ld %s\n", seed, argv[0], seed, argv[2],
            steps, argc == 5 ? argv[4] : "");
    long in = vmstat("pswpin"), out = vmstat("pswpout");
    int status = status_of(SPAWN(run_workers()));
    printf("%s: %ld operations, %ld pages swapped out, %ld in\n", status ? "FAILED" : "ok",
           *steps_done, vmstat("pswpout") - out, vmstat("pswpin") - in);
    if (WIFSIGNALED(status))
        printf("killed by SIG%s\n", sigabbrev_np(WTERMSIG(status)));
    return status != 0;
}
