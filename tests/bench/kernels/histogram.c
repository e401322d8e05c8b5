#include <stdio.h>
#include <stdlib.h>

typedef struct {
  long key, count;
} Slot;

// Open addressing, at most half full. A count of 0 marks an empty slot.
static Slot* slots;
static long capacity, size;

static Slot* find(long key) {
  unsigned long i = (key * 0x9E3779B97F4A7C15UL) >> 32;
  while (slots[i & (capacity - 1)].count && slots[i & (capacity - 1)].key != key) i++;
  return &slots[i & (capacity - 1)];
}

static void grow(void) {
  Slot* old = slots;
  long old_capacity = capacity;
  capacity = capacity ? capacity * 2 : 16;
  slots = calloc(capacity, sizeof(Slot));
  for (long i = 0; i < old_capacity; i++) {
    if (old[i].count) *find(old[i].key) = old[i];
  }
  free(old);
}

int main(void) {
  long x = 1, total = 0;
  for (long i = 0; i < 4000000; i++) {
    x = (x * 1103 + 12345) % 1000003;
    long key = x % 100000 * 7919;
    if (size * 2 >= capacity) grow();
    Slot* slot = find(key);
    if (!slot->count) size++;
    slot->key = key;
    slot->count++;
  }
  for (long i = 0; i < capacity; i++) total += slots[i].key % 1000 * slots[i].count;
  printf("%ld %ld\n", size, total);
}
