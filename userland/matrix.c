// The order of two loops decides the cost. Each row of the matrix lies in a page of its own, so with fewer
// frames than rows, filling 128 x 128 cells takes 128 faults by row and 16,384 by column.
#include "common.h"

enum { MOST_COLUMNS = PAGE_BYTES / sizeof(int) };
typedef volatile int matrix_row[MOST_COLUMNS];

static void fill_by_row(matrix_row* matrix, int size) {
  for (int row = 0; row < size; row++)
    for (int column = 0; column < size; column++) matrix[row][column] = row - column;
}

static void fill_by_column(matrix_row* matrix, int size) {
  for (int column = 0; column < size; column++)
    for (int row = 0; row < size; row++) matrix[row][column] = row - column;
}

static bool is_filled(matrix_row* matrix, int size) {
  for (int row = 0; row < size; row++)
    for (int column = 0; column < size; column++)
      if (matrix[row][column] != row - column) return false;
  return true;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "matrix [row|column] [SIZE, at most 1024]"};
  bool by_column = next_choice(&arguments, "row", "column");
  int size = (int)next_number(&arguments, 128);
  no_more(&arguments);
  require(&arguments, size <= MOST_COLUMNS);

  matrix_row* matrix = fresh_pages(size);
  if (by_column) {
    fill_by_column(matrix, size);
  } else {
    fill_by_row(matrix, size);
  }
  check(is_filled(matrix, size), "a cell lost its value");
  printf("matrix: filled %d x %d by %s\n", size, size, by_column ? "column" : "row");
}
