#include <stdio.h>

static long escape(double cx, double cy) {
  double x = 0, y = 0;
  long steps = 0;
  for (; steps < 200 && x * x + y * y <= 4.0; steps++) {
    double next = x * x - y * y + cx;
    y = 2.0 * x * y + cy;
    x = next;
  }
  return steps;
}

int main(void) {
  long total = 0;
  for (int row = 0; row < 600; row++) {
    for (int column = 0; column < 600; column++) {
      total += escape(column / 200.0 - 2.0, row / 200.0 - 1.5);
    }
  }
  printf("%ld\n", total);
}
