/*
 * Dynamic linking: the loader's start-up, dlopen, and library pages shared between processes.
 * A test program is linked statically unless its name ends in _dynamic.
 */
#include "tests/user/harness.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/auxv.h>

TEST(the_kernel_tells_the_loader_where_things_are)
{
    Dl_info loader, program;

    CHECK(dladdr((void *)getauxval(AT_BASE), &loader));
    CHECK_TEXT(loader.dli_fname, "/lib/ld-linux.so.2");
    CHECK_EQ(loader.dli_fbase, getauxval(AT_BASE));
    CHECK(dladdr((void *)main, &program));
    const Elf32_Ehdr *header = program.dli_fbase;
    CHECK_EQ(getauxval(AT_PHDR), (char *)header + header->e_phoff);
}

TEST(dlopen_maps_and_dlclose_unmaps)
{
    CHECK(!strstr(text_of("/proc/self/maps"), "/libm.so"));
    void *library = dlopen("libm.so.6", RTLD_NOW);
    CHECK(library);
    double (*cube_root)(double) = dlsym(library, "cbrt");
    CHECK(cube_root);
    CHECK_EQ(cube_root(27) * 1000 + 0.5, 3000);
    CHECK(strstr(text_of("/proc/self/maps"), "/libm.so"));
    CHECK_EQ(dlclose(library), 0);
    CHECK_LOAD(cube_root, SIGSEGV);
    CHECK(!dlopen("libmissing.so", RTLD_NOW));
}

/* Locked, so that the answer holds under pressure too. */
static uint64_t frame_of_symbol(const char *name)
{
    void *address = dlsym(RTLD_DEFAULT, name);

    CHECK(address);
    OK(mlock(address, 1));
    return frame_of(getpid(), address);
}

ROLE(compare_frames)
{
    CHECK_EQ(frame_of_symbol("qsort"), strtoll(arguments[2], NULL, 10));
    CHECK_NE(frame_of_symbol("_IO_2_1_stdout_"), strtoll(arguments[3], NULL, 10));
}

TEST(two_programs_share_library_code_but_not_its_data)
{
    char code[24], data[24];

    snprintf(code, sizeof code, "%llu", frame_of_symbol("qsort"));
    snprintf(data, sizeof data, "%llu", frame_of_symbol("_IO_2_1_stdout_"));
    IN_CHILD(OK(execl(SELF, "libraries", "--as=compare_frames", code, data, NULL)));
}

ROLE(exit_5)
{
    exit(5);
}

TEST(the_loader_runs_as_a_program)
{
    CHECK_EXITS(
        SPAWN(OK(execl("/lib/ld-linux.so.2", "ld.so", target_of(SELF), "--as=exit_5", NULL))), 5);
}

TEST(a_missing_loader_fails_the_exec)
{
    copy_file(SELF, "copy", 0755);
    int fd = OK(open("copy", O_RDWR));
    char start[PAGE];

    CHECK_EQ(read(fd, start, PAGE), PAGE);
    const char *name = memmem(start, PAGE, "ld-linux", 8);
    CHECK(name);
    CHECK_EQ(pwrite(fd, "no", 2, name - start), 2);
    OK(close(fd));
    FAILS(execl("copy", "copy", "--as=exit_5", NULL), ENOENT);
}
