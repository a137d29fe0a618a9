/*
 * An object store that loads on SIGSEGV. Objects on disk name each other by number. In memory they
 * use plain pointers, into pages that stay inaccessible until the program follows one.
 */
#include "user/lib/demo.h"

#define OBJECTS 127 /* a full binary search tree, seven deep */

struct record {
    int key, left, right; /* children by number, or -1 */
};

struct object {
    _Alignas(PAGE) int key;
    struct object *left, *right;
};

static int store;
static struct object *objects;
static volatile int loads;

/* Writes the tree of the keys from `low` to `high`, and returns its root's number. */
static int write_tree(int low, int high)
{
    if (low > high)
        return -1;
    int key = (low + high) / 2;
    struct record record = {key, write_tree(low, key - 1), write_tree(key + 1, high)};
    MUST(pwrite(store, &record, sizeof record, key * sizeof record));
    return key;
}

static struct object *pointer_to(int number)
{
    return number < 0 ? NULL : &objects[number];
}

static void load_object(int signal_number, siginfo_t *info, void *context)
{
    size_t number = ((uintptr_t)info->si_addr - (uintptr_t)objects) / PAGE;
    struct record record;

    (void)context;
    if (number >= OBJECTS ||
        pread(store, &record, sizeof record, number * sizeof record) != sizeof record) {
        signal(signal_number, SIG_DFL);
        return;
    }
    mprotect(&objects[number], PAGE, READ_WRITE);
    objects[number].key = record.key;
    objects[number].left = pointer_to(record.left);
    objects[number].right = pointer_to(record.right);
    loads++;
}

/* An ordinary search, which knows nothing of the store. Returns how many loads it caused. */
static int search(const volatile struct object *object, int key)
{
    int before = loads;

    while (object && object->key != key)
        object = key < object->key ? object->left : object->right;
    if (!object)
        errx(1, "key %d is missing", key);
    printf("found key %d: %d loads, %d of %d objects in RAM\n", key, loads - before,
           resident_pages(objects, OBJECTS), OBJECTS);
    return loads - before;
}

int main(void)
{
    store = scratch_file(0);
    objects = map(OBJECTS * PAGE, PROT_NONE, MAP_PRIVATE, -1);
    on_segv(load_object);

    struct object *root = pointer_to(write_tree(0, OBJECTS - 1));
    claim(search(root, 40) == 7, "only the objects on the path were loaded");
    claim(search(root, 40) == 0, "a loaded object costs nothing more");
}
