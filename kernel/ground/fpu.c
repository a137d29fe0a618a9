#include "kernel/ground/fpu.h"
#include "kernel/ground/thread.h"

#define DEFAULT_CONTROL    0x037f /* all exceptions masked, round to nearest */
#define DEFAULT_MXCSR      0x1f80
#define DEFAULT_MXCSR_MASK 0xffbf

static uint32_t mxcsr_mask; /* `fxrstor` faults on any other bit */

static void save(struct fpu_state *state)
{
    __asm__ volatile("fxsave %0" : "=m"(*state));
}

void fpu_init(void)
{
    static struct fpu_state state; /* a kernel stack is not aligned well enough */

    write_cr4(read_cr4() | CR4_OSFXSR | CR4_OSXMMEXCPT);
    save(&state);
    mxcsr_mask = state.mxcsr_mask ? state.mxcsr_mask : DEFAULT_MXCSR_MASK;
    write_cr0(read_cr0() | CR0_TS);
}

void fpu_claim(void)
{
    struct thread *thread = current_thread();
    struct cpu *cpu = thread->cpu;

    __asm__ volatile("clts");
    cpu->fpu_enabled = true;
    if (cpu->fpu_owner == thread && thread->fpu_cpu == cpu)
        return; /* nobody has used these registers since we did */
    __asm__ volatile("fxrstor %0" : : "m"(thread->fpu));
    cpu->fpu_owner = thread;
    thread->fpu_cpu = cpu;
}

/* Saving cannot be lazy too: the thread may run next on another CPU. */
void fpu_release(struct cpu *cpu, struct thread *thread)
{
    if (!cpu->fpu_enabled)
        return;
    save(&thread->fpu);
    write_cr0(read_cr0() | CR0_TS);
    cpu->fpu_enabled = false;
}

struct fpu_state *fpu_current_state(void)
{
    struct thread *thread = current_thread();

    fpu_release(thread->cpu, thread);
    thread->fpu_cpu = NULL;
    return &thread->fpu;
}

void fpu_reset(struct fpu_state *state)
{
    *state = (struct fpu_state){.control = DEFAULT_CONTROL, .mxcsr = DEFAULT_MXCSR};
}

void fpu_sanitize(struct fpu_state *state)
{
    state->mxcsr &= mxcsr_mask;
}
