/*
 * x87 and SSE registers, loaded lazily: a thread starts each turn with the FPU disabled, and its
 * first use traps to fpu_claim(). A thread that computes with integers alone pays nothing.
 */
#pragma once

#include "kernel/ground/cpu.h"

/* The image that `fxsave` writes (SDM volume 1, 10.5.1). */
struct fpu_state {
    uint16_t control, status, tags, opcode;
    uint32_t ip, cs, operand, ds;
    uint32_t mxcsr, mxcsr_mask;
    uint8_t st[8][16];
    uint8_t xmm_and_reserved[352];
} ALIGNED(16);

void fpu_init(void);

/* Handles TRAP_FPU_DISABLED. */
void fpu_claim(void);
/* Called as `thread` leaves `cpu`. */
void fpu_release(struct cpu *cpu, struct thread *thread);

/* The running thread's state, up to date, for the caller to read or change. */
struct fpu_state *fpu_current_state(void);

/* The state that a program starts with. */
void fpu_reset(struct fpu_state *state);
/* Makes a state that came from a program safe to load. */
void fpu_sanitize(struct fpu_state *state);
