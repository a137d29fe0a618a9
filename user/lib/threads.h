/* Threads for demos. Apart from demo.c, so that only a demo with threads links glibc's. */
#pragma once

#include <pthread.h>

/* A joinable thread with a small stack. */
pthread_t start_thread(void *(*body)(void *), void *argument);
