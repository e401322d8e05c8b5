#include <stdio.h>
#include <stdlib.h>

static long best_value(long count, long capacity) {
  long(*best)[capacity + 1] = calloc(count + 1, sizeof(*best));
  for (long i = 1; i <= count; i++) {
    long weight = i * 37 % 91 + 1, value = i * 53 % 97;
    for (long room = 0; room <= capacity; room++) {
      best[i][room] = best[i - 1][room];
      if (weight <= room) {
        long with = best[i - 1][room - weight] + value;
        best[i][room] = with > best[i][room] ? with : best[i][room];
      }
    }
  }
  long result = best[count][capacity];
  free(best);
  return result;
}

int main(void) {
  long total = 0;
  for (long round = 0; round < 100; round++) total += best_value(200, 1000 + round);
  printf("%ld\n", total);
}
