/*
 * Two processes talk through a mapped file. Each maps it for itself, at an address of its own, and
 * both reach the same frame: the kernel copies no message.
 */
#include "user/lib/demo.h"

#define QUESTIONS 1000

struct mailbox {
    sem_t asked, answered;
    int number;
};

/* The answer to a number is its square. */
static void serve(struct mailbox *box)
{
    printf("server maps the file at %p\n", (void *)box);
    for (int question = 0; question < QUESTIONS; question++) {
        MUST(sem_wait(&box->asked));
        box->number *= box->number;
        MUST(sem_post(&box->answered));
    }
    exit(0);
}

int main(void)
{
    int fd = scratch_file(PAGE), right_answers = 0;
    struct mailbox *box = map(PAGE, READ_WRITE, MAP_SHARED, fd);

    MUST(sem_init(&box->asked, true, 0));
    MUST(sem_init(&box->answered, true, 0));
    printf("client maps the file at %p\n", (void *)box);
    if (start_child() == 0)
        serve(map(PAGE, READ_WRITE, MAP_SHARED, fd));

    long before = faults();
    for (int question = 0; question < QUESTIONS; question++) {
        box->number = question;
        MUST(sem_post(&box->asked));
        MUST(sem_wait(&box->answered));
        right_answers += box->number == question * question;
    }
    long cost = faults() - before;
    bool served = child_succeeds();
    printf("%d right answers: %ld faults\n", right_answers, cost);
    claim(served && right_answers == QUESTIONS, "both processes used the same page");
}
