/* Threads for tests. Apart from tasks.c, so that only a test with threads links glibc's. */
#pragma once

#include "tests/user/support/check.h"

#include <pthread.h>

pthread_t thread_start(void *(*body)(void *), void *argument);

void *thread_join(pthread_t thread);
