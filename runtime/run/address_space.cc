#include "runtime/run/address_space.h"

#include <sys/mman.h>

#include <algorithm>

namespace mog::runtime {
namespace {

constexpr size_t kLargestStretch = size_t{1} << 39;
constexpr size_t kSmallestStretch = size_t{1} << 31;
constexpr size_t kMinStackSize = size_t{1} << 20;

// Clear of what the kernel has put beside the program, and more than a stack's guard.
constexpr size_t kMargin = size_t{32} << 20;

bool IsFree(uintptr_t start, size_t size) {
  void* wanted = reinterpret_cast<void*>(start);
  void* got = mmap(wanted, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (got != MAP_FAILED) munmap(got, size);
  return got == wanted;
}

// With the heap's tables, it takes less than a third of `size` above `place`.
bool LayOutAt(uintptr_t place, size_t size) {
  const uintptr_t boundary = RoundUp(place, kHugePageSize);
  AddressSpace& space = address_space;
  space.heap = reinterpret_cast<std::byte*>(boundary) - kInitialHeapSize;
  space.heap_capacity = size / 4;
  space.stack_top = space.heap;
  space.stack_limit = space.stack_top - kMaxStackSize;
  space.page_table = space.heap + space.heap_capacity;
  space.mark_stack = space.page_table + space.heap_capacity / 16;
  if (!MapAt(space.stack_limit, kMaxStackSize)) return false;
  // Only deep recursion gets below the first huge page's worth.
  madvise(space.stack_limit, kMaxStackSize - kHugePageSize + kInitialHeapSize, MADV_HUGEPAGE);
  return true;
}

}  // namespace

bool LayOutAddressSpace() {
  for (size_t size = kLargestStretch; size >= kSmallestStretch; size /= 2) {
    void* stretch =
        mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (stretch == MAP_FAILED) continue;
    munmap(stretch, size);
    const auto start = reinterpret_cast<uintptr_t>(stretch);
    // Where the kernel hands out addresses downwards from the program, none above it are used, and
    // a heap there shares the program's upper page tables.
    const uintptr_t above = RoundUp(reinterpret_cast<uintptr_t>(&address_space), kHugePageSize);
    const bool fits_above = start < above && IsFree(above + kMargin, size / 3);
    return LayOutAt(fits_above ? above + 2 * kMargin + kMaxStackSize : start + size / 3, size);
  }
  return false;
}

void ShrinkStack(uint64_t size) {
  if (size >= kMaxStackSize) return;
  AddressSpace& space = address_space;
  std::byte* limit = space.stack_top - RoundUp(std::max(size, kMinStackSize), kMappingUnit);
  if (munmap(space.stack_limit, limit - space.stack_limit) == 0) space.stack_limit = limit;
}

bool MapAt(std::byte* start, size_t size) {
  void* mapped = mmap(start, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == start) return true;
  if (mapped != MAP_FAILED) munmap(mapped, size);
  return false;
}

}  // namespace mog::runtime
