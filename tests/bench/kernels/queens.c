#include <stdbool.h>
#include <stdio.h>

static long place(long row, long n, bool* columns, bool* up, bool* down) {
  if (row == n) return 1;
  long count = 0;
  for (long c = 0; c < n; c++) {
    long d = row - c + n;
    if (columns[c] || up[row + c] || down[d]) continue;
    columns[c] = up[row + c] = down[d] = true;
    count += place(row + 1, n, columns, up, down);
    columns[c] = up[row + c] = down[d] = false;
  }
  return count;
}

int main(void) {
  bool columns[12] = {0}, up[24] = {0}, down[24] = {0};
  printf("%ld\n", place(0, 12, columns, up, down));
}
