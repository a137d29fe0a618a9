/* Your pager. metal.h describes the machine, and docs/labs/metal.md what it must do. */
#include "metal.h"
#include "tests/labs/not_done.h"

void pager_start(void)
{
    NOT_DONE("lab metal, task 1");
}

bool pager_fault(uint32_t error_code)
{
    NOT_DONE("lab metal, task 2");
}

void pager_idle(void)
{
    NOT_DONE("lab metal, task 5");
}
