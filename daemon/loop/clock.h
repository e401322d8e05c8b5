#pragma once

#include <chrono>
#include <cstdint>

namespace mog {

using Clock = std::chrono::steady_clock;

inline uint64_t MicrosSince(Clock::time_point start) {
  return std::chrono::duration_cast<std::chrono::microseconds>(Clock::now() - start).count();
}

// Calendar time, since 1970.
inline int64_t UnixMicros() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(now).count();
}

inline int64_t UnixMillis() { return UnixMicros() / 1000; }

}  // namespace mog
