#include "runtime/values/failure.h"

#include "runtime/values/utf8.h"

namespace mog::runtime {

const Result* TextOrFailure(std::string_view bytes, std::string_view source) {
  const size_t valid = ValidPrefixSize(bytes);
  if (valid < bytes.size()) return Failure(source, " are not valid UTF-8 at offset ", valid);
  return Success(ToWord(NewString(bytes)));
}

void Trap(Fault fault) {
  switch (fault) {
    case Fault::kOverflow:
      EndRun(Outcome::kTrap, "integer overflow");
    case Fault::kZeroDivisor:
      EndRun(Outcome::kTrap, "division by zero");
    case Fault::kNegativeExponent:
      EndRun(Outcome::kTrap, "an integer cannot be raised to a negative power");
    case Fault::kAbsent:
      EndRun(Outcome::kTrap, "expected a value, found none");
    case Fault::kEmptyArray:
      EndRun(Outcome::kTrap, "the array is empty");
  }
  __builtin_trap();
}

void TrapIndex(int64_t index, int64_t size) {
  TrapWith("index ", index, " is out of range for length ", size);
}

void TrapRank(int64_t count, int64_t rank) {
  TrapWith("a tensor of rank ", rank, " cannot take ", count, " indices");
}

void Panic(Str message) { EndRun(Outcome::kTrap, View(message)); }

Word ResultUnwrap(const Result* result) {
  if (result->error != nullptr) Panic(result->error);
  return result->value;
}

}  // namespace mog::runtime
