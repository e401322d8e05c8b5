// Where the runtime's own memory lies: in a large stretch that nothing else uses.
//
//   | unmapped | task stack | heap ... | page table ... | mark stack ... |
//
// Nothing is reserved. The kernel hands out addresses from one end of the stretch, or none of it,
// so the place stays free, and the process's size is only what it really uses.

#pragma once

#include <cstddef>
#include <cstdint>

namespace mog::runtime {

inline constexpr size_t kHugePageSize = size_t{2} << 20;
inline constexpr size_t kMaxStackSize = size_t{64} << 20;

// The heap starts this far below a huge page's boundary, so a small run never pays for one.
inline constexpr size_t kInitialHeapSize = size_t{512} << 10;

struct AddressSpace {
  // Everything below `stack_limit` is unmapped, which is the guard.
  std::byte* stack_limit;
  std::byte* stack_top;
  std::byte* heap;
  size_t heap_capacity;
  // Each has room for a sixteenth of the heap's capacity.
  std::byte* page_table;
  std::byte* mark_stack;
};

inline constinit AddressSpace address_space{};

// Finds the stretch and maps the task stack.
[[nodiscard]] bool LayOutAddressSpace();

// Leaves the task stack no larger than about `size`.
void ShrinkStack(uint64_t size);

// Maps zeroed memory at exactly this place, which must be free.
[[nodiscard]] bool MapAt(std::byte* start, size_t size);

constexpr size_t RoundUp(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

// A multiple of every page size that Linux uses on our targets.
inline constexpr size_t kMappingUnit = size_t{64} << 10;

}  // namespace mog::runtime
