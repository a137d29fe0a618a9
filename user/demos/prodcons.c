/*
 * Producer and consumer. Two threads share a small ring: one sleeps while it is full, and the other
 * while it is empty.
 */
#include "user/lib/demo.h"

#define SLOTS 8
#define ITEMS 2000

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER; /* guards all that follows */
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER, has_item = PTHREAD_COND_INITIALIZER;
static int ring[SLOTS], produced, consumed;
static int producer_waits, consumer_waits;

static void *produce(void *unused)
{
    for (int item = 0; item < ITEMS; item++) {
        pthread_mutex_lock(&mutex);
        while (produced - consumed == SLOTS) {
            producer_waits++;
            pthread_cond_wait(&has_room, &mutex);
        }
        ring[produced++ % SLOTS] = item;
        pthread_cond_signal(&has_item);
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static int consume(void)
{
    pthread_mutex_lock(&mutex);
    while (produced == consumed) {
        consumer_waits++;
        pthread_cond_wait(&has_item, &mutex);
    }
    int item = ring[consumed++ % SLOTS];
    pthread_cond_signal(&has_room);
    pthread_mutex_unlock(&mutex);
    return item;
}

int main(void)
{
    pthread_t producer = start_thread(produce, NULL);
    int in_order = 0;

    for (int item = 0; item < ITEMS; item++)
        in_order += consume() == item;
    pthread_join(producer, NULL);
    printf("%d items through %d slots: producer waited %d times, consumer %d\n", in_order, SLOTS,
           producer_waits, consumer_waits);
    claim(in_order == ITEMS, "every item arrived once, in order");
}
