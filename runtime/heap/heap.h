// A conservative, non-moving mark-and-sweep collector, for one thread.
//
// Invariants:
// - Objects have no header. A page holds objects of one size class and one Content, or is part of
//   one large object, and a table beside the heap holds its marks.
// - A pointer anywhere into an object keeps it. One past its end does not, so whatever a loop may
//   run off the end of is allocated a byte longer.
// - Marks stay from one collection to the next. In between, allocation visits each page at most
//   once, and hands out its unmarked runs, zeroed, through bump cursors. That is the sweep.
// - Memory that is handed out is zero, unless the caller waives that.
// - Any allocation may collect, or end the run at the `memory` limit.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>

#include "runtime/abi/image.h"
#include "runtime/heap/marker.h"
#include "runtime/heap/pages.h"

namespace mog::runtime {

// Above the inline classes, each is about a fifth larger than the last and fills a page well.
inline constexpr auto kClassSizes =
    std::to_array<uint16_t>({16,  32,  48,  64,  80,  96,   112,  128,  160,  192,  224,  256, 320,
                             384, 448, 512, 672, 816, 1024, 1168, 1360, 1632, 2048, 2720, 4096});
inline constexpr size_t kMaxSmallSize = kClassSizes.back();
inline constexpr size_t kMaxInlineSize = abi::kGranule * abi::kInlineSizeClasses;

// What freed memory is filled with when collecting at every allocation.
inline constexpr uint8_t kPoison = 0xDB;

class Heap {
 public:
  // Marks everything outside the heap that may point into it. The registers have been saved on the
  // current stack, above `stack_pointer`.
  using FindRoots = void (*)(Marker& marker, const void* stack_pointer);

  [[nodiscard]] bool Initialize(FindRoots find_roots);

  // The cursors from which generated code allocates.
  void Attach(abi::ModuleData* module) { module_ = module; }
  void CollectAlways();

  void* Allocate(Content content, size_t size) {
    if (size - 1 >= kMaxInlineSize) return AllocateUncommon(content, size);
    return AllocateSmall(content, (size - 1) / abi::kGranule);
  }

  // A leaf that the caller is about to fill, so it may hold anything.
  void* AllocateUnzeroed(size_t size);

  // The slow path of generated code.
  void* AllocateForModule(Content content, size_t size);

  // How many bytes an allocation of `size` really has.
  static size_t UsableSize(size_t size);

  // A size for something that grows: `wanted`, or nearer `needed` if memory is short.
  size_t Affordable(size_t needed, size_t wanted);

  // The kText object that `pointer` points into; otherwise empty.
  std::span<std::byte> FindText(const void* pointer) const;

  // Counts memory from malloc against the limit.
  void Charge(size_t bytes);
  void Refund(size_t bytes) { pages_.Refund(bytes); }

  void Collect();

  // As of the last collection.
  uint64_t live_bytes() const { return live_bytes_; }

 private:
  // Where the search for unmarked slots stands. Further pages follow through Page::next.
  struct Sweep {
    uint32_t page = kNoPage;
    uint32_t slot = 0;
  };

  template <typename T>
  using PerClass = std::array<std::array<T, kClassSizes.size()>, kContentCount>;

  void* AllocateSmall(Content content, size_t size_class) {
    abi::Cursor& cursor = cursors_[static_cast<size_t>(content)][size_class];
    if (cursor.next == cursor.end) [[unlikely]] {
      return Refill(content, size_class, cursor);
    }
    std::byte* object = cursor.next;
    cursor.next += size_class < abi::kInlineSizeClasses ? (size_class + 1) * abi::kGranule
                                                        : kClassSizes[size_class];
    return object;
  }

  void* AllocateUncommon(Content content, size_t size);
  void* AllocateLarge(Content content, size_t size, bool zeroed = true);
  void* Refill(Content content, size_t size_class, abi::Cursor& cursor);
  abi::Cursor TakeUnmarkedRun(Sweep& sweep);
  abi::Cursor TakeNewPage(Content content, size_t size_class);
  void CollectAtLimit();
  void Mark();
  void ReleaseUnmarked();
  void Poison(uint32_t index);
  void ResetCursors();

  PerClass<abi::Cursor> cursors_{};
  PerClass<Sweep> sweeps_{};
  Pages pages_;
  abi::ModuleData* module_ = nullptr;
  FindRoots find_roots_ = nullptr;
  // Handed out since the last collection, and how much may be before the next.
  uint64_t allocated_bytes_ = 0;
  uint64_t allowance_ = 0;
  uint64_t live_bytes_ = 0;
  size_t mark_stack_bytes_ = 0;
  int futile_collections_ = 0;
  bool collect_always_ = false;
};

inline constinit Heap heap;

// Nothing is ever destroyed, on the heap or on a cancelled task's stack.
template <typename T>
T* New(const T& value, Content content = Content::kScanned) {
  static_assert(std::is_trivially_destructible_v<T>);
  return new (heap.Allocate(content, sizeof(T))) T(value);
}

// `count * size`, or the end of the run if memory could never hold that.
size_t CheckedBytes(uint64_t count, uint64_t size);

template <typename T>
T* NewItems(uint64_t count, Content content = Content::kScanned) {
  return static_cast<T*>(heap.Allocate(content, CheckedBytes(count, sizeof(T))));
}

}  // namespace mog::runtime
