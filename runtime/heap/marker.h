#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/heap/pages.h"

namespace mog::runtime {

// Marks every object that can be reached from the roots it is given. Any aligned word that points
// at or into an object counts as a pointer.
class Marker {
 public:
  struct Range {
    const uint64_t* begin;
    const uint64_t* end;
  };

  // `stack` holds `capacity` ranges. Running out of them costs time, not objects.
  Marker(const Pages& pages, Range* stack, size_t capacity)
      : pages_(pages), stack_(stack), stack_end_(stack + capacity) {}

  void MarkRoots(const void* begin, const void* end);

  template <typename T>
  void MarkRoots(const T& holder) {
    MarkRoots(&holder, &holder + 1);
  }

  // Call after the last root.
  void Finish();

  size_t root_bytes() const { return root_bytes_; }

 private:
  void Trace(Range range);
  void RescanMarked();

  const Pages& pages_;
  Range* const stack_;
  Range* const stack_end_;
  bool overflowed_ = false;
  size_t root_bytes_ = 0;
};

}  // namespace mog::runtime
