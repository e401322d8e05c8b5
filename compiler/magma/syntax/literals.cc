#include "compiler/magma/syntax/literals.h"

#include <algorithm>
#include <charconv>

namespace mog::magma {
namespace {

constexpr std::string_view kSuffixes[] = {"", "I8", "I16", "I32", "I64", "U8", "U16", "U32", "U64"};

}  // namespace

Number ReadNumber(std::string_view text) {
  Number number;
  const char* end = text.data() + text.size();
  uint64_t integer = 0;
  std::from_chars_result digits = std::from_chars(text.data(), end, integer);
  std::string_view suffix(digits.ptr, end);
  double real = 0;
  std::from_chars_result whole = std::from_chars(text.data(), end, real);
  if (whole.ec == std::errc()) number.real = real;
  if (std::ranges::find(kSuffixes, suffix) != std::end(kSuffixes)) {
    number.shape = Number::Shape::kInteger;
    number.suffix = suffix;
    if (digits.ec == std::errc()) number.integer = integer;
  } else if (whole.ptr == end) {
    number.shape = Number::Shape::kFloat;
  }
  return number;
}

}  // namespace mog::magma
