// Stack traces. The stack may be damaged or exhausted, so every frame pointer is checked.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/abi/image.h"

namespace mog::runtime {

// The innermost calls that led to a task's start, as offsets in the image; then zeros.
using Origin = std::array<uint32_t, 8>;

// What a trace needs to know of the running task. Both are null between tasks.
struct RunningStack {
  const std::byte* base;
  const Origin* origin;
};

inline constinit RunningStack running_stack{};

// Where a thread stands.
struct Registers {
  const void* pc;
  const void* frame;
  const void* stack;
};

// The origin of a task that the caller is about to start.
Origin CaptureOrigin();

// Places in the script, innermost first. Past the first kVerbatim, a place that is already listed
// is left out, so that endless recursion still shows how it began.
class Trace {
 public:
  static constexpr size_t kVerbatim = 32;
  static constexpr size_t kCapacity = 64;

  explicit Trace(const Registers& registers);

  // Indices into the image's locations.
  std::span<const uint32_t> locations() const { return {locations_.data(), size_}; }

 private:
  void AddCall(uint32_t offset);
  void AddWithCallers(uint32_t location);

  std::array<uint32_t, kCapacity> locations_;
  size_t size_ = 0;
};

}  // namespace mog::runtime
