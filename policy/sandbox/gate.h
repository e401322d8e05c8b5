// The gate is a page of code with one system call instruction on it. The filter that the helper and
// its workers share allows the calls that make a worker from there, and from nowhere else. A worker
// unmaps the page before it waits for a module, and so is confined without loading a filter of its
// own, which would cost a tenth of a short run.
//
// The gate stays shut because executable memory cannot come back to its address: only the gate may
// map such memory, and nothing may move it or change what memory permits.

#pragma once

#include <array>
#include <cstdint>
#include <type_traits>

namespace mog::sandbox {

// As syscall(2).
long ThroughGate(long number, const std::array<long, 6>& arguments);

template <typename... Arguments>
long ThroughGate(long number, Arguments... arguments) {
  const auto word = []<typename T>(T argument) {
    if constexpr (std::is_pointer_v<T>) {
      return reinterpret_cast<long>(argument);
    } else {
      return static_cast<long>(argument);
    }
  };
  return ThroughGate(number, std::array<long, 6>{word(arguments)...});
}

// The instruction pointer that a filter sees for such a call.
uint64_t GateAddress();

// If it fails, errno says why.
[[nodiscard]] bool RemoveGate();

}  // namespace mog::sandbox
