// Format specifications in Python's notation:
// [[fill]align][sign][#][0][width][,][.precision][style].

#pragma once

#include <string>
#include <string_view>

#include "runtime/abi/image.h"

namespace mog::ir {

struct ParsedFormat {
  abi::Format format;
  // Whether the flag 0 was given, whose meaning depends on the value.
  bool zero_padded = false;
  std::string error;
};

ParsedFormat ParseFormat(std::string_view text);

// Completes the format for a value of this kind. Gives null, or why it does not suit.
const char* AdaptFormat(ParsedFormat& parsed, abi::Kind kind);

inline bool IsFloatStyle(char style) {
  return std::string_view("eEfFgG%").find(style) != std::string_view::npos;
}

}  // namespace mog::ir
