#include <stdio.h>
#include <stdlib.h>

typedef struct {
  long key, id;
} Row;

static int by_key(const void* a, const void* b) {
  long left = ((const Row*)a)->key, right = ((const Row*)b)->key;
  return (left > right) - (left < right);
}

int main(void) {
  long n = 300000, x = 1, total = 0;
  Row* rows = malloc(n * sizeof(Row));
  for (long id = 0; id < n; id++) {
    x = (x * 1103 + 12345) % 1000003;
    rows[id] = (Row){x, id};
  }
  qsort(rows, n, sizeof(Row), by_key);
  for (long i = 0; i < n; i++) total += i % 100 * rows[i].key;
  printf("%ld\n", total);
}
