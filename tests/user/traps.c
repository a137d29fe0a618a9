/* Signals that the processor raises, and the machine state that their handlers see and change. */
#include "tests/user/harness.h"

enum {
    DIVIDE = 0,
    DEBUG = 1,
    BREAKPOINT = 3,
    INVALID_OPCODE = 6,
    PROTECTION = 13,
    PAGE_FAULT = 14
};
enum {
    ERROR_PRESENT = 1,
    ERROR_WRITE = 2,
    ERROR_USER = 4
};
enum {
    FLAG_CARRY = 1,
    FLAG_TRAP = 0x100,
    FLAG_INTERRUPTS = 0x200,
    FLAG_DIRECTION = 0x400,
    FLAG_IOPL = 0x3000
};

#define CHECK_TRAP(code, trap)                                                                     \
    (CHECK_EQ(fault.info.si_code, code), CHECK_EQ(fault.machine.gregs[REG_TRAPNO], trap))

/* Bit 0 of the error code depends on whether the page happens to be in RAM. */
static void check_page_fault(void *address, int code, int error)
{
    CHECK_TRAP(code, PAGE_FAULT);
    CHECK_EQ(fault.info.si_addr, address);
    CHECK_EQ(fault.machine.cr2, address);
    CHECK_EQ(fault.machine.gregs[REG_ERR] & ~ERROR_PRESENT, error);
}

/* A function made of these bytes of machine code. */
#define CODE(bytes) ((void (*)(void *))code_from(bytes "\xc3", sizeof(bytes)))

static char *code;

static char *code_from(const char *bytes, size_t size)
{
    code = memcpy(map_private(1), bytes, size);
    OK(mprotect(code, PAGE, PROT_READ | PROT_EXEC));
    return code;
}

static char *faulting_instruction(void)
{
    return (char *)fault.machine.gregs[REG_EIP];
}

TEST(unmapped_memory)
{
    char *hole = unmapped(1) + 123;

    CHECK_LOAD(hole, SIGSEGV);
    check_page_fault(hole, SEGV_MAPERR, ERROR_USER);
    CHECK_STORE(hole, SIGSEGV);
    check_page_fault(hole, SEGV_MAPERR, ERROR_USER | ERROR_WRITE);
    CHECK_EQ(fault.machine.gregs[REG_ERR] & ERROR_PRESENT, 0);
    CHECK_LOAD(NULL, SIGSEGV);
    check_page_fault(NULL, SEGV_MAPERR, ERROR_USER);
    CHECK_EQ(signal_from((void (*)(void *))hole, NULL), SIGSEGV);
    CHECK_EQ(faulting_instruction(), hole);
}

TEST(protected_memory)
{
    char *memory = map_filled(1, 0);

    OK(mlock(memory, PAGE));
    OK(mprotect(memory, PAGE, PROT_READ));
    CHECK_STORE(memory + 7, SIGSEGV);
    check_page_fault(memory + 7, SEGV_ACCERR, ERROR_USER | ERROR_WRITE);
    CHECK(fault.machine.gregs[REG_ERR] & ERROR_PRESENT);
    OK(mprotect(memory, PAGE, PROT_NONE));
    CHECK_LOAD(memory + 9, SIGSEGV);
    check_page_fault(memory + 9, SEGV_ACCERR, ERROR_USER);
}

TEST(kernel_memory)
{
    CHECK_LOAD((char *)USER_END + MIB, SIGSEGV);
    check_page_fault((char *)USER_END + MIB, SEGV_MAPERR, ERROR_USER);
    CHECK_STORE((char *)0xfffff000, SIGSEGV);
}

TEST(division_by_zero)
{
    CHECK_EQ(signal_from(CODE("\x31\xc9\xf7\xf1" /* xor ecx, ecx; div ecx */), NULL), SIGFPE);
    CHECK_TRAP(FPE_INTDIV, DIVIDE);
    CHECK_EQ(fault.info.si_addr, code + 2);
    CHECK_EQ(faulting_instruction(), code + 2);
}

TEST(invalid_opcode)
{
    CHECK_EQ(signal_from(CODE("\x0f\x0b" /* ud2 */), NULL), SIGILL);
    CHECK_TRAP(ILL_ILLOPN, INVALID_OPCODE);
    CHECK_EQ(fault.info.si_addr, code);
}

TEST(breakpoint)
{
    CHECK_EQ(signal_from(CODE("\xcc" /* int3 */), NULL), SIGTRAP);
    CHECK_TRAP(SI_KERNEL, BREAKPOINT);
    CHECK_EQ(faulting_instruction(), code + 1);
}

TEST(single_step)
{
    /* pushf; or byte [esp+1], 1; popf; nop; nop */
    CHECK_EQ(signal_from(CODE("\x9c\x80\x4c\x24\x01\x01\x9d\x90\x90"), NULL), SIGTRAP);
    CHECK_TRAP(TRAP_TRACE, DEBUG);
    CHECK_EQ(faulting_instruction(), code + 8);
    CHECK(fault.machine.gregs[REG_EFL] & FLAG_TRAP);
}

TEST(privileged_instructions)
{
    void (*attempts[])(void *) = {
        CODE("\xf4" /* hlt */),
        CODE("\xfa" /* cli */),
        CODE("\xe4\x80" /* in al, 0x80 */),
        CODE("\x0f\x20\xd8" /* mov eax, cr3 */),
        CODE("\xcd\x0e" /* int 14 */),
    };

    for (int i = 0; i < COUNT(attempts); i++) {
        CHECK_EQ(signal_from(attempts[i], NULL), SIGSEGV);
        CHECK_TRAP(SI_KERNEL, PROTECTION);
    }
}

TEST(an_unknown_system_call)
{
    FAILS(syscall(9999), ENOSYS);
    FAILS(syscall(-5), ENOSYS);
}

TEST(a_fault_cannot_be_blocked_or_ignored)
{
    char *hole = unmapped(1);

    handle(SIGSEGV, note_signal, 0);
    CHECK_KILLED(SPAWN(mask_signal(SIG_BLOCK, SIGSEGV); load_byte(hole)), SIGSEGV);
    CHECK_KILLED(SPAWN(signal(SIGSEGV, SIG_IGN); load_byte(hole)), SIGSEGV);
}

static void check_calling_convention(void *frame)
{
    CHECK_EQ(__builtin_ia32_readeflags_u32() & FLAG_DIRECTION, 0);
    /* The arguments are aligned. They lie past the saved EBP and the return address. */
    CHECK_EQ(((uintptr_t)frame + 8) % 16, 0);
    signals_noted++;
}

static void plain_handler(int number)
{
    (void)number;
    check_calling_convention(__builtin_frame_address(0));
}

static void editing_handler(int number, siginfo_t *info, void *context)
{
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;

    (void)number, (void)info;
    check_calling_convention(__builtin_frame_address(0));
    CHECK_EQ(registers[REG_EBX], 2);
    CHECK_EQ(registers[REG_EDI], 6);
    registers[REG_EAX] = 100;
}

/* Traps with known values in the registers, checks that they return, and gives EAX. */
static int eax_after_trap(void)
{
    int a = 1, b = 2, c = 3, d = 4, source = 5, destination = 6;
    uint32_t flags;

    __asm__ volatile("stc; std; int3; pushf; cld; popl %0"
                     : "=m"(flags), "+a"(a), "+b"(b), "+c"(c), "+d"(d), "+S"(source),
                       "+D"(destination)
                     :
                     : "cc", "memory");
    CHECK(b == 2 && c == 3 && d == 4 && source == 5 && destination == 6);
    CHECK_EQ(flags & (FLAG_CARRY | FLAG_DIRECTION), FLAG_CARRY | FLAG_DIRECTION);
    return a;
}

TEST(sigreturn_restores_the_registers)
{
    signal(SIGTRAP, plain_handler);
    CHECK_EQ(eax_after_trap(), 1);
    CHECK_EQ(signals_noted, 1);
}

TEST(rt_sigreturn_takes_the_handlers_edits)
{
    handle(SIGTRAP, editing_handler, 0);
    CHECK_EQ(eax_after_trap(), 100);
}

static int spoiled_register, spoiled_bits;

static void spoil_context(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info;
    ((ucontext_t *)context)->uc_mcontext.gregs[spoiled_register] ^= spoiled_bits;
}

static void return_with_flipped(int which, int bits)
{
    spoiled_register = which;
    spoiled_bits = bits;
    handle(SIGUSR1, spoil_context, 0);
    raise(SIGUSR1);
}

TEST(a_spoiled_context_harms_only_its_owner)
{
    return_with_flipped(REG_EFL, FLAG_INTERRUPTS | FLAG_IOPL);
    CHECK_EQ(__builtin_ia32_readeflags_u32() & (FLAG_INTERRUPTS | FLAG_IOPL), FLAG_INTERRUPTS);
    int status = status_of(SPAWN(return_with_flipped(REG_CS, 0x7000)));
    CHECK(WIFSIGNALED(status)); /* by which signal is not specified */
    CHECK_KILLED(SPAWN(return_with_flipped(REG_EIP, USER_END)), SIGSEGV);
}
