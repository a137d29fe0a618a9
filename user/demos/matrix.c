/* Row against column order. The same sum over a matrix faults once a row, or once a cell. */
#include "user/lib/demo.h"

#include <sys/prctl.h>

#include "kernel/sys/paging_abi.h"

#define ROWS    32
#define COLUMNS (PAGE / (int)sizeof(int)) /* so a row is a page */
#define FRAMES  (ROWS / 2)

static int faults_so_far(void)
{
    struct paging_status status = {0};

    MUST(prctl(PR_PAGING_STATUS, &status));
    return (int)status.faults;
}

int main(void)
{
    const volatile int(*matrix)[COLUMNS] = map(ROWS * PAGE, PROT_READ, MAP_PRIVATE, -1);
    struct paging_request request = {
        .policy = "fifo",
        .frames = FRAMES,
        .start = (uintptr_t)matrix,
        .length = ROWS * PAGE,
        .log_fd = -1,
        .future_fd = -1,
    };
    int sum = 0;

    MUST(prctl(PR_PAGING_CHOOSE, &request));
    for (int row = 0; row < ROWS; row++)
        for (int column = 0; column < COLUMNS; column++)
            sum += matrix[row][column];
    int by_rows = faults_so_far();

    for (int column = 0; column < COLUMNS; column++)
        for (int row = 0; row < ROWS; row++)
            sum -= matrix[row][column];
    int by_columns = faults_so_far() - by_rows;

    printf("int matrix[%d][%d] in %d frames\n", ROWS, COLUMNS, FRAMES);
    printf("by rows: %d faults\nby columns: %d faults\n", by_rows, by_columns);
    claim(sum == 0 && by_rows == ROWS && by_columns == ROWS * COLUMNS,
          "the order of the loops alone decides how often the program faults");
}
