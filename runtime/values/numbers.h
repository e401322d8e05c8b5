// Numbers of the twelve kinds, held in Words.

#pragma once

#include <bit>
#include <optional>
#include <string_view>

#include "runtime/run/functions.h"

namespace mog::runtime {

inline Word ToWord(double value) { return std::bit_cast<Word>(value); }

double ToDouble(Kind kind, Word number);

// As a cast does: integers wrap, and a float truncates and saturates on its way to an integer.
Word FromDouble(Kind kind, double value);
Word ConvertNumber(Kind from, Kind to, Word number);

// Whether an integer of one kind has the same value in another.
bool IntegerFits(Kind from, Kind to, Word number);

// The integer that a float certainly stands for: it is whole, and too small to have been rounded.
std::optional<int64_t> WholeNumber(double value);

// Each takes the whole text: an optional sign and a decimal number.
struct ParsedInteger {
  Kind kind;  // kI64, or kU64 if it needs that.
  Word number;
};
std::optional<ParsedInteger> ReadInteger(std::string_view text);
std::optional<double> ReadFloat(std::string_view text);

}  // namespace mog::runtime
