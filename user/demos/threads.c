/*
 * The lost update. Adding one is a load and then a store, and another thread may run between the
 * two. That is rare when left to chance, so here the switch is forced every time.
 */
#include "user/lib/demo.h"

#define ROUNDS 100

static _Atomic int counter; /* each load and store is atomic, but the pair is not */
static pthread_barrier_t both;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *add_unlocked(void *unused)
{
    for (int round = 0; round < ROUNDS; round++) {
        int seen = counter;
        pthread_barrier_wait(&both); /* the other thread loads the same value */
        counter = seen + 1;
        pthread_barrier_wait(&both);
    }
    return unused;
}

static void *add_locked(void *unused)
{
    for (int round = 0; round < ROUNDS; round++) {
        pthread_mutex_lock(&mutex);
        int seen = counter;
        sched_yield(); /* the other thread may run, but only as far as the mutex */
        counter = seen + 1;
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static int count_in_two_threads(void *(*add)(void *), const char *how)
{
    counter = 0;
    pthread_t other = start_thread(add, NULL);
    add(NULL);
    pthread_join(other, NULL);
    printf("%s: %d additions, counter %d\n", how, 2 * ROUNDS, counter);
    return counter;
}

int main(void)
{
    pthread_barrier_init(&both, NULL, 2);
    claim(count_in_two_threads(add_unlocked, "no lock") == ROUNDS, "half of the updates were lost");
    claim(count_in_two_threads(add_locked, "mutex") == 2 * ROUNDS, "no update was lost");
}
