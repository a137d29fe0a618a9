#include "user/lib/threads.h"

#include "user/lib/counters.h"

#include <errno.h>

pthread_t start_thread(void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t thread;

    /* The default stack of 8 MiB is more than a small machine with no swap will promise. */
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 16 * PAGE);
    errno = pthread_create(&thread, &attributes, body, argument);
    if (errno != 0)
        err(1, "cannot start a thread");
    pthread_attr_destroy(&attributes);
    return thread;
}
