#pragma once

#include <cstdint>
#include <string>

#include "compiler/ir/builder.h"
#include "runtime/abi/dynamic.h"

namespace mog::ir {

// The fields mean what those of abi::Layout do.
struct Layout {
  std::string null = "null";
  std::string yes = "true";
  std::string no = "false";
  std::string function = "<function>";
  std::string infinity = "inf";
  std::string not_a_number = "nan";
  std::string empty_fraction;
  int64_t lowest_plain_exponent = INT64_MIN;
  int64_t highest_plain_exponent = INT64_MAX;
  abi::Quoting quoting = abi::Quoting::kDouble;
};

// Makes dynamic values and takes them apart, in line. abi/dynamic.h has their form.
class Dynamics {
 public:
  explicit Dynamics(Builder& builder) : b_(builder), types_(builder.types()) {}

  Value Null() { return Constant(abi::kNullWord); }
  Value Bool(bool value) { return Constant(value ? abi::kTrueWord : abi::kFalseWord); }
  Value Int(int64_t value);

  // Takes the unit, a bool, an i64, an f64, a string, a function, or an array or map of dynamic
  // values, which is shared and not copied.
  Value Box(Value value);
  Value Box(abi::Tag tag, Value reference);
  // For an i64 that is known to fit 63 bits, such as a length.
  Value BoxSmallInt(Value value);

  Value Is(Value value, abi::Tag tag);
  Value IsNull(Value value) { return IsWord(value, abi::kNullWord); }
  Value IsBool(Value value);
  // Whether it is an integer that fits an i64.
  Value IsInt(Value value);
  Value IsSmallInt(Value value);
  Value IsWord(Value value, abi::Word word);

  // The reverse of Box, unchecked.
  Value Unbox(Value value, const Type* type);
  Value Unbox(Value value, abi::Tag tag, const Type* type);
  Value UnboxSmallInt(Value value);

  // The Word as an i64, and back.
  Value Bits(Value value) { return b_.Emit(Op::kReinterpret, types_.Int(), {value}); }
  Value FromBits(Value bits) { return b_.Emit(Op::kReinterpret, types_.Dynamic(), {bits}); }

  // A string. One that is not inside another value is written bare.
  Value Text(Value value, const Layout& layout);

 private:
  Value Constant(abi::Word word) { return b_.Constant(types_.Dynamic(), word); }
  Value Apply(Op op, Value bits, int64_t operand);

  Builder& b_;
  Types& types_;
};

}  // namespace mog::ir
