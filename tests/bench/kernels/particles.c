#include <stdio.h>
#include <stdlib.h>

int main(void) {
  long n = 10000;
  double* x = calloc(n, sizeof(double));
  double* v = calloc(n, sizeof(double));
  for (long i = 0; i < n; i++) x[i] = i % 100;
  for (int step = 0; step < 4000; step++) {
    for (long i = 0; i < n; i++) {
      v[i] -= x[i] * 0.01;
      x[i] += v[i] * 0.01;
    }
  }
  double total = 0;
  for (long i = 0; i < n; i++) total += x[i];
  printf("%.3f\n", total);
}
