// Linked around a C kernel's main, to time it without the start of its process.

#include <stdio.h>
#include <time.h>

int __real_main(void);

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int __wrap_main(void) {
  double start = now();
  int status = __real_main();
  fprintf(stderr, "%f\n", now() - start);
  return status;
}
