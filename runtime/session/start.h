#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "runtime/abi/image.h"
#include "runtime/run/functions.h"
#include "runtime/run/limits.h"

namespace mog::runtime {

// mog.ipc.Start. It points into the heap.
struct Start {
  std::optional<uint32_t> entry;
  // Of Strings that each hold the bytes of an encoded Value.
  Array arguments{.element = Kind::kString};
  Limits limits;
  Array available{.element = Kind::kBool};
  uint64_t seed = 0;
  bool collect_always = false;
  // The script may hold it as a dynamic value, whose low bits are a tag.
  alignas(abi::kGranule) Array input_lines{.element = Kind::kString};
  // Each an encoded Event.
  Array events{.element = Kind::kString};
  bool instance = false;
  bool report_waiting = false;
  uint64_t edition = UINT64_MAX;
};

Start DecodeStart(std::string_view frame);

// If the frame is an Invoke, puts its entry and arguments in `start`.
bool DecodeInvoke(std::string_view frame, Start& start);

}  // namespace mog::runtime
