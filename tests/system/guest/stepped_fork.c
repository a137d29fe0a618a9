/* Forks with an `int $0x80` that lies across two watched pages, and so is single-stepped. */
#include <assert.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../../kernel/sys/paging_abi.h"

#define PAGE 4096

int main(void)
{
    static const unsigned char mov_int_ret[] = {0xb8, SYS_fork, 0, 0, 0, 0xcd, 0x80, 0xc3};
    char *pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE | PROT_EXEC,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct paging_request request = {"clock", 0, (uintptr_t)pages, 2 * PAGE, PAGING_EXACT, -1, -1};
    int status;

    assert(pages != MAP_FAILED);
    pid_t (*stepped_fork)(void) = memcpy(pages + PAGE - 6, mov_int_ret, sizeof mov_int_ret);
    assert(prctl(PR_PAGING_CHOOSE, &request) == 0);
    pid_t child = stepped_fork();
    if (child == 0)
        _exit(0);
    assert(waitpid(child, &status, 0) == child);
    return status != 0;
}
