// Numbers as people write them, where "." and "," may each mark either decimals or thousands.

#pragma once

#include <string_view>

#include "runtime/values/text.h"

namespace mog::runtime {

// What a number's spelling shows of its decimal mark.
enum class Decimals : char {
  // It has no mark, or is no number.
  kUntold,
  kPoint = '.',
  kComma = ',',
  // Such as 1.250, which is two different numbers.
  kEither = '?',
};

Decimals DecimalsOf(std::string_view text);

// Writes it with a point and no thousands marks. False if those are out of place.
bool WritePlainNumber(std::string_view text, Decimals decimals, Buffer& out);

}  // namespace mog::runtime
