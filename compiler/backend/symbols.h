// The names by which lowering, code generation and linking refer to the same things.

#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace mog::backend {

// The start of the module's writable data.
inline constexpr std::string_view kDataSymbol = "runtime.data";

// A numbered symbol ends in its mark and its number, as in "main$3".
inline constexpr char kFunctionMark = '$';
inline constexpr char kCallMark = '#';

inline std::string NumberedSymbol(std::string name, char mark, size_t number) {
  return std::move(name) + mark + std::to_string(number);
}

}  // namespace mog::backend
