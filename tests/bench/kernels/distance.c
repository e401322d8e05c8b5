#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char* text(long x, long size) {
  char* result = calloc(size + 1, 1);
  for (long i = 0; i < size; i++) {
    x = (x * 1103 + 12345) % 1000003;
    result[i] = "acgt"[x % 4];
  }
  return result;
}

static long min(long a, long b) { return a < b ? a : b; }

static long distance(const char* a, const char* b) {
  long n = strlen(a), m = strlen(b);
  long* row = malloc((m + 1) * sizeof(long));
  for (long j = 0; j <= m; j++) row[j] = j;
  for (long i = 0; i < n; i++) {
    long corner = row[0];
    row[0] = i + 1;
    for (long j = 0; j < m; j++) {
      long above = row[j + 1];
      row[j + 1] = min(min(above + 1, row[j] + 1), corner + (a[i] != b[j]));
      corner = above;
    }
  }
  return row[m];
}

int main(void) { printf("%ld\n", distance(text(1, 4000), text(2, 4000))); }
