/*
 * The workloads of bench.c that fit in RAM. Each runs the stopwatch for the part that it is about,
 * and returns how many operations that was.
 */
#pragma once

extern char own_path[256]; /* which fork-exec runs, with --exit */

int null_call(void);
int zero_fill(void);
int cow(void);
int cached_file(void);
int segv_mprotect(void);
int fork_exit(void);
int fork_exec(void);
int thread_join(void);
int futex_ping_pong(void);
int two_threads(void);
