#include "tests/stress/support/tiny_elf.h"

extern const unsigned char tiny_code[], tiny_code_end[];
__asm__(".pushsection .rodata\n"
        "tiny_code:\n"
        "    push $'?'\n"
        "    mov $180, %eax\n" /* pread64(TINY_INPUT, %esp, 1, 0) */
        "    mov $100, %ebx\n"
        "    mov %esp, %ecx\n"
        "    mov $1, %edx\n"
        "    xor %esi, %esi\n"
        "    xor %edi, %edi\n"
        "    int $0x80\n"
        "    mov $1, %eax\n" /* exit */
        "    pop %ebx\n"
        "    int $0x80\n"
        "tiny_code_end:\n"
        ".popsection");

struct tiny_elf tiny_elf(int type, const char *interpreter)
{
    const Elf32_Addr base = type == ET_EXEC ? 0x08048000 : 0;
    const Elf32_Word size = sizeof(struct tiny_elf);
    struct tiny_elf elf = {
        .header = {.e_ident = ELFMAG "\1\1\1",
                   .e_type = type,
                   .e_machine = EM_386,
                   .e_version = EV_CURRENT,
                   .e_entry = base + offsetof(struct tiny_elf, code),
                   .e_phoff = offsetof(struct tiny_elf, segments),
                   .e_ehsize = sizeof(Elf32_Ehdr),
                   .e_phentsize = sizeof(Elf32_Phdr),
                   .e_phnum = TINY_SEGMENTS},
        .segments[TINY_TEXT] = {PT_LOAD, 0, base, 0, size, size, PF_R | PF_X, PAGE},
        .segments[TINY_DATA] = {PT_LOAD, 0, base + PAGE, 0, size, 3 * PAGE, PF_R | PF_W, PAGE},
    };

    if (interpreter) {
        strncpy(elf.interpreter, interpreter, sizeof elf.interpreter - 1);
        elf.segments[TINY_INTERPRETER] =
            (Elf32_Phdr){.p_type = PT_INTERP,
                         .p_offset = offsetof(struct tiny_elf, interpreter),
                         .p_filesz = sizeof elf.interpreter};
    }
    memcpy(elf.code, tiny_code, (uintptr_t)tiny_code_end - (uintptr_t)tiny_code);
    return elf;
}

void save_program(const char *path, struct tiny_elf elf, size_t size)
{
    int fd = OK(open(path, O_WRONLY | O_CREAT | O_TRUNC, 0755));

    CHECK_EQ(write(fd, &elf, size), size);
    OK(close(fd));
}
