#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "runtime/run/functions.h"
#include "runtime/run/limits.h"

namespace mog::runtime {

// mog.ipc.Start. It points into the heap.
struct Start {
  std::optional<uint32_t> entry;
  // Of Strings that each hold the bytes of an encoded Value.
  Array* arguments = nullptr;
  Limits limits;
  Array* available = nullptr;
  uint64_t seed = 0;
  bool collect_always = false;
  Array* input_lines = nullptr;
  // Each an encoded Event. Null if there are none.
  Array* events = nullptr;
  bool instance = false;
  bool report_waiting = false;
};

Start DecodeStart(std::string_view frame);

// If the frame is an Invoke, puts its entry and arguments in `start`.
bool DecodeInvoke(std::string_view frame, Start& start);

}  // namespace mog::runtime
