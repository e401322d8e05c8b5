#include <stdio.h>
#include <stdlib.h>

typedef struct {
  long* items;
  long size;
} List;

static List map(List list, long (*f)(long, long), long context) {
  List result = {malloc(list.size * sizeof(long)), list.size};
  for (long i = 0; i < list.size; i++) result.items[i] = f(list.items[i], context);
  return result;
}

static List filter(List list, int (*keep)(long)) {
  List result = {malloc(list.size * sizeof(long)), 0};
  for (long i = 0; i < list.size; i++) {
    if (keep(list.items[i])) result.items[result.size++] = list.items[i];
  }
  return result;
}

static long reduce(List list, long value, long (*f)(long, long)) {
  for (long i = 0; i < list.size; i++) value = f(value, list.items[i]);
  return value;
}

static long scale(long x, long round) { return x * 3 + round; }
static int indivisible(long x) { return x % 5 != 0; }
static long add(long sum, long x) { return sum + x; }

int main(void) {
  List numbers = {malloc(10000 * sizeof(long)), 10000};
  for (long i = 0; i < numbers.size; i++) numbers.items[i] = i;
  long total = 0;
  for (long round = 0; round < 1000; round++) {
    List mapped = map(numbers, scale, round);
    List kept = filter(mapped, indivisible);
    total += reduce(kept, 0, add);
    free(mapped.items);
    free(kept.items);
  }
  printf("%ld\n", total);
}
