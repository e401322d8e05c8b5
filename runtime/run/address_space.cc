#include "runtime/run/address_space.h"

#include <sys/mman.h>

#include <algorithm>

namespace mog::runtime {
namespace {

constexpr size_t kLargestStretch = size_t{1} << 39;
constexpr size_t kSmallestStretch = size_t{1} << 31;
constexpr size_t kMinStackSize = size_t{1} << 20;

bool LayOutWithin(std::byte* stretch, size_t size) {
  const uintptr_t boundary =
      RoundUp(reinterpret_cast<uintptr_t>(stretch) + size / 3, kHugePageSize);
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
    return LayOutWithin(static_cast<std::byte*>(stretch), size);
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
