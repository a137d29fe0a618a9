/* ELF files that no linker writes by default: aligned far apart, cut short, or oddly marked. */
#include "tests/user/harness.h"

#include "tests/stress/support/tiny_elf.h"

#define RAN '?' /* the tiny program's status */

static int try_exec(void)
{
    return execl("program", "program", NULL);
}

static void check_runs(struct tiny_elf elf, size_t size)
{
    save_program("program", elf, size);
    CHECK_EXITS(SPAWN(OK(try_exec())), RAN);
}

/* Its status is bits 16 to 23 of the address that it was loaded at. */
static struct tiny_elf telling_its_address(const char *interpreter)
{
    /* call next; next: pop %ebx; shr $16, %ebx; xor %eax, %eax; inc %eax; int $0x80 */
    static const unsigned char code[] = {0xe8, 0,  0,    0,    0,    0x5b, 0xc1,
                                         0xeb, 16, 0x31, 0xc0, 0x40, 0xcd, 0x80};
    struct tiny_elf elf = tiny_elf(ET_DYN, interpreter);

    memcpy(elf.code, code, sizeof code);
    return elf;
}

static void save_loader(void)
{
    /* Finds AT_ENTRY in the auxiliary vector, and jumps there:
     * mov %esp, %esi; 1: lodsl; cmp $9, %eax; jne 1b; jmp *(%esi) */
    static const unsigned char code[] = {0x89, 0xe6, 0xad, 0x83, 0xf8, 9, 0x75, 0xfa, 0xff, 0x26};
    struct tiny_elf elf = tiny_elf(ET_DYN, NULL);

    memcpy(elf.code, code, sizeof code);
    save_program("loader", elf, sizeof elf);
}

TEST(a_movable_program_gets_the_alignment_that_it_asks_for)
{
    struct tiny_elf elf = telling_its_address("loader");

    save_loader();
    elf.segments[TINY_DATA].p_align = 16 * MIB;
    save_program("program", elf, sizeof elf);
    CHECK_EXITS(SPAWN(OK(try_exec())), 0);
}

TEST(an_alignment_that_is_no_power_of_two_is_ignored)
{
    struct tiny_elf elf = tiny_elf(ET_DYN, NULL);

    elf.segments[TINY_TEXT].p_align = 0xf0003000;
    check_runs(elf, sizeof elf);
}

TEST(the_machine_decides_and_not_the_class)
{
    struct tiny_elf elf = tiny_elf(ET_EXEC, NULL);

    memset(elf.header.e_ident + SELFMAG, 0, EI_NIDENT - SELFMAG);
    check_runs(elf, sizeof elf);
}

TEST(segments_may_run_past_the_end_of_the_file)
{
    struct tiny_elf elf = tiny_elf(ET_EXEC, NULL);

    check_runs(elf, sizeof elf - 8);
    elf.segments[TINY_DATA].p_filesz = elf.segments[TINY_DATA].p_memsz;
    check_runs(elf, sizeof elf);
    elf.header.e_entry += 2 * PAGE;
    save_program("program", elf, sizeof elf);
    CHECK_EQ(WTERMSIG(status_of(SPAWN(OK(try_exec())))), SIGBUS);
}

/* The program header lies inside the file's header, whose last seven bytes are missing. */
TEST(a_short_header_is_padded_with_zeros)
{
    const uint32_t base = 0x10000, entry = base + 32;
    const uint32_t words[] = {0x464c457f, PT_LOAD, 0, base, EM_386 << 16 | ET_EXEC, entry, entry, 4,
                              /* mov $RAN, %bl; xor %eax, %eax; inc %eax; int $0x80 */
                              0xc03100b3 | RAN << 8, 0x0080cd40, sizeof(Elf32_Phdr) << 16, 1};
    struct tiny_elf elf;

    memcpy(&elf, words, sizeof words);
    check_runs(elf, 45);
}

TEST(zeroed_pages_are_writable_whatever_their_segment_says)
{
    /* movb $0, ADDRESS */
    unsigned char store[7] = {0xc6, 0x05};
    struct tiny_elf elf = tiny_elf(ET_EXEC, NULL);
    Elf32_Addr zeroed = elf.segments[TINY_DATA].p_vaddr + PAGE;

    memcpy(store + 2, &zeroed, sizeof zeroed);
    memmove(elf.code + sizeof store, elf.code, sizeof elf.code - sizeof store);
    memcpy(elf.code, store, sizeof store);
    elf.segments[TINY_DATA].p_flags = PF_R;
    check_runs(elf, sizeof elf);
}

TEST(only_the_first_interpreter_counts)
{
    struct tiny_elf elf = tiny_elf(ET_EXEC, "loader"), loader = tiny_elf(ET_DYN, "missing");

    loader.segments[TINY_INTERPRETER].p_filesz = 1;
    save_program("loader", loader, sizeof loader);
    elf.segments[TINY_DATA] = (Elf32_Phdr){.p_type = PT_INTERP};
    check_runs(elf, sizeof elf);
}

TEST(an_interpreter_that_is_missing_or_short)
{
    struct tiny_elf elf = tiny_elf(ET_EXEC, "loader");

    save_program("program", elf, sizeof elf);
    FAILS(try_exec(), ENOENT);
    save_program("loader", elf, sizeof elf.header - 1);
    FAILS(try_exec(), EIO);
    save_program("loader", elf, sizeof elf.header);
    FAILS(try_exec(), ELIBBAD);
    save_program("program", elf, offsetof(struct tiny_elf, interpreter) + 1);
    FAILS(try_exec(), EIO);
}
