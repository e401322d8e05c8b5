// Values that carry their type with them.
//
// A dynamic value is one Word, never 0. If it is odd, the other 63 bits are an integer. Otherwise
// its low four bits are a Tag, added to an address. The collector takes any address inside an
// object for a pointer to it, so a tag hides nothing, and only a float or a very large integer
// needs an object of its own.

#pragma once

#include <cstdint>

#include "runtime/abi/values.h"

namespace mog::abi {

enum class Tag : Word {
  kString = 0,     // String
  kList = 2,       // Array of dynamic values
  kMap = 4,        // Map from strings to dynamic values
  kFloat = 6,      // double
  kWideInt = 8,    // WideInt
  kFunction = 10,  // Whatever a front end likes. It is compared by identity, and is not data.
  kObject = 12,    // The same, but it begins like an Object.
  kConstant = 14,  // No address: one of those below.
};

inline constexpr Word kTagMask = 15;
inline constexpr Word kNullWord = static_cast<Word>(Tag::kConstant);
inline constexpr Word kFalseWord = kNullWord + 16;
inline constexpr Word kTrueWord = kNullWord + 32;
// Only as a call's argument, which is then left out.
inline constexpr Word kLeftOutWord = kNullWord + 48;

constexpr bool IsSmallInt(int64_t value) {
  return value >= INT64_MIN / 2 && value <= INT64_MAX / 2;
}
constexpr Word SmallIntWord(int64_t value) { return static_cast<Word>(value) * 2 + 1; }

// An integer that is not small. It is unsigned only from 2^63 up.
struct WideInt {
  Word bits;
  Word is_unsigned;
};

struct Object {
  // Takes the dynamic value, and gives its text as a dynamic string.
  const Closure* describe;
};

// An integer and a float give a float.
enum class Operation : uint64_t {
  kAdd,  // Also joins two strings or two lists.
  kSubtract,
  kMultiply,
  kDivide,         // Integers truncate.
  kDivideExactly,  // Integers give a float unless they divide evenly.
  kModulo,         // With the sign of the divisor.
};

enum class Order : int64_t { kLess = -1, kEqual, kGreater, kUnordered };

// How a string inside a list or a map is written.
enum class Quoting : uint64_t {
  kDouble,    // With the escapes of JSON.
  kSingle,    // As Python's repr does.
  kKeysOnly,  // A key is in double quotes, and nothing is escaped.
};

// How a language writes values.
struct Layout {
  const String* null;
  const String* yes;
  const String* no;
  const String* function;
  // A negative one is written with "-" in place of any leading "+".
  const String* infinity;
  const String* not_a_number;
  // What follows a whole float that has no exponent.
  const String* empty_fraction;
  // A float whose decimal exponent is outside this range is written with one, as in 1e-05.
  int64_t lowest_plain_exponent;
  int64_t highest_plain_exponent;
  Quoting quoting;
};

}  // namespace mog::abi
