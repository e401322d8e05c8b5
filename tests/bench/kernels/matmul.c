#include <stdio.h>
#include <stdlib.h>

static double* multiply(const double* a, const double* b, long n) {
  double* c = calloc(n * n, sizeof(double));
  for (long i = 0; i < n; i++) {
    for (long k = 0; k < n; k++) {
      double scale = a[i * n + k];
      for (long j = 0; j < n; j++) c[i * n + j] += scale * b[k * n + j];
    }
  }
  return c;
}

int main(void) {
  long n = 400;
  double* a = calloc(n * n, sizeof(double));
  for (long i = 0; i < n; i++) {
    for (long j = 0; j < n; j++) a[i * n + j] = i * j % 7;
  }
  double* c = multiply(a, a, n);
  double total = 0;
  for (long i = 0; i < n * n; i++) total += c[i];
  printf("%ld\n", (long)total);
}
