#include "user/lib/options.h"

#define MOST_OPTIONS 4

static struct {
    char path[64], value[32];
} saved_options[MOST_OPTIONS];
static int saved_count;
static pid_t saver; /* its children inherit the handlers, but must restore nothing */

static bool write_option(const char *path, const char *value)
{
    int fd = open(path, O_WRONLY);

    return fd >= 0 && write(fd, value, strlen(value)) > 0 && close(fd) == 0;
}

static void restore_options(void)
{
    if (getpid() != saver)
        return;
    for (int i = 0; i < saved_count; i++)
        write_option(saved_options[i].path, saved_options[i].value);
}

static void restore_options_and_die(int signal_number)
{
    restore_options();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void save_option(const char *path)
{
    for (int i = 0; i < saved_count; i++)
        if (strcmp(saved_options[i].path, path) == 0)
            return;
    if (saved_count == MOST_OPTIONS)
        errx(1, "a demo may change %d options", MOST_OPTIONS);
    FILE *file = fopen(path, "r");
    if (!file || fscanf(file, "%31s", saved_options[saved_count].value) != 1)
        err(1, "%s", path);
    fclose(file);
    snprintf(saved_options[saved_count++].path, sizeof saved_options->path, "%s", path);
}

void set_option(const char *name, const char *value)
{
    char path[sizeof saved_options->path];

    if (!saver) {
        saver = getpid();
        atexit(restore_options);
        signal(SIGINT, restore_options_and_die);
        signal(SIGTERM, restore_options_and_die);
        signal(SIGPIPE, restore_options_and_die);
    }
    snprintf(path, sizeof path, "/proc/sys/vm/%s", name);
    save_option(path);
    if (!write_option(path, value))
        err(1, "cannot set %s to %s", name, value);
}
