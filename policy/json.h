#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "mog/v1/value.pb.h"
#include "policy/status.h"

namespace mog::policy {

// What becomes of a number that neither an integer nor a float can hold.
enum class LongNumbers { kRounded, kText };

// Integers of up to 64 bits are exact, and keys keep their order. A byte-order mark is skipped, and
// half of a surrogate pair becomes U+FFFD. Too much nesting is OUT_OF_RANGE.
absl::StatusOr<v1::Value> ParseJson(std::string_view text, uint64_t max_nesting = 256,
                                    LongNumbers long_numbers = LongNumbers::kRounded);

// Compact. NaN and infinity become null, bytes a list of ints, a tensor nested lists, and a key
// that is not a string its JSON text. Control characters are always escaped.
std::string ToJson(const v1::Value& value);

}  // namespace mog::policy
