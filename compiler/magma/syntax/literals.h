// What the text of a literal means. The parser reports the errors, and the checker uses the values.

#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace mog::magma {

struct Number {
  enum class Shape : uint8_t { kInvalid, kInteger, kFloat };

  Shape shape = Shape::kInvalid;
  // Each is absent if the number is too large for it.
  std::optional<uint64_t> integer;
  std::optional<double> real;
  // The name of an integer type, or empty.
  std::string_view suffix;
};

Number ReadNumber(std::string_view text);

}  // namespace mog::magma
