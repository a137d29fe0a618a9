/* Job control: process groups, sessions, and whose the terminal is. */
#pragma once

#include "kernel/proc/task.h"

/* Guarded by process_lock. Both are 0 while no session has the terminal. */
extern struct terminal_owner {
    int session, foreground;
} terminal;

/* In console.c: makes the terminal a file. */
void console_init(void);

/* ---- These take process_lock ---- */

int session_create(void);
int group_set(int pid, int group);

bool terminal_is_mine(void);
/* TIOCSCTTY. With `steal`, root may take it from another session. */
int terminal_take(bool steal);
int terminal_set_foreground(int group);
/* Sends a signal to the foreground group. */
void terminal_signal(int number);
/* Returns 0 if this process may use the terminal now. Otherwise it sends its group SIGTTIN or
 * SIGTTOU, and returns the error for the system call. */
int terminal_check_foreground(int number);

/* ---- These need it held ---- */

/* Whether no member has a parent elsewhere in the session, which is to say no shell. */
bool group_is_orphaned(int group);
/* If it is, and has a stopped member, hangs it up. */
void group_check_orphaned(int group);
/* `process` has just become a zombie. */
void session_note_exit(const struct process *process);
