#include "compiler/dynamic/operators.h"

#include <utility>

namespace mog::dynamic {
namespace {

using ir::Op;

// A small integer n is the word 2n + 1, and these work on the words.
class FastPath {
 public:
  FastPath(Code& c, Value a, Value b, BlockId slow)
      : c_(c), a_(c.d.Bits(a)), b_(c.d.Bits(b)), b_is_small_(c.KnownInt(b)), slow_(slow) {}

  Value Add() {
    Value sum = Do(Op::kAdd, a_, Doubled(b_));
    RequireSmall(Do(Op::kAnd, Do(Op::kXor, a_, sum), Do(Op::kXor, b_, sum)));
    return c_.d.FromBits(sum);
  }

  Value Subtract() {
    Value difference = Do(Op::kSubtract, a_, Doubled(b_));
    RequireSmall(Do(Op::kAnd, Do(Op::kXor, a_, b_), Do(Op::kXor, a_, difference)));
    return c_.d.FromBits(difference);
  }

  // Words of 32 bits cannot overflow.
  Value Multiply() {
    auto excess = [&](Value word) {
      return Do(Op::kShiftRight, Do(Op::kAdd, word, c_.Int(int64_t{1} << 31)), c_.Int(32));
    };
    Value either = Do(Op::kOr, excess(a_), excess(b_));
    RequireSmall(Do(Op::kOr, either, Do(Op::kSubtract, c_.Int(0), either)));
    return c_.d.FromBits(Do(Op::kOr, Do(Op::kMultiply, Number(a_), Doubled(b_)), c_.Int(1)));
  }

  // Languages agree as long as the dividend is not negative and the divisor is positive.
  Value Divide(Op op, bool must_be_exact) {
    RequireSmall(Do(Op::kOr, Do(Op::kOr, a_, b_), Do(Op::kSubtract, b_, c_.Int(2))));
    if (must_be_exact) {
      c_.Require(c_.Compare(Op::kEqual, Do(Op::kRemainder, Number(a_), Number(b_)), c_.Int(0)),
                 slow_);
    }
    return c_.d.BoxSmallInt(Do(op, Number(a_), Number(b_)));
  }

  Value Compare(Op op, bool swapped) {
    c_.Require(c_.Compare(Op::kNotEqual, Do(Op::kAnd, LowBits(), c_.Int(1)), c_.Int(0)), slow_);
    return swapped ? c_.Compare(op, b_, a_) : c_.Compare(op, a_, b_);
  }

 private:
  Value Do(Op op, Value a, Value b) { return c_.Arithmetic(op, {a, b}, ir::Overflow::kWraps); }
  Value Number(Value word) { return Do(Op::kShiftRight, word, c_.Int(1)); }
  Value Doubled(Value word) { return Do(Op::kSubtract, word, c_.Int(1)); }
  Value LowBits() { return b_is_small_ ? a_ : Do(Op::kAnd, a_, b_); }

  // Both operands must be small, and `objection` not negative. That takes one branch.
  void RequireSmall(Value objection) {
    Value not_small = Do(Op::kShiftLeft, c_.Not(LowBits()), c_.Int(63));
    c_.Require(c_.Compare(Op::kLessEqual, c_.Int(0), Do(Op::kOr, objection, not_small)), slow_);
  }

  Code& c_;
  Value a_;
  Value b_;
  bool b_is_small_;
  BlockId slow_;
};

Value IndexList(Code& c, Value list, Value index, BlockId slow) {
  c.Require(c.Arithmetic(Op::kAnd, {c.d.Is(list, abi::Tag::kList), c.d.IsSmallInt(index)}), slow);
  Value array = c.d.Unbox(list, c.ListType());
  Value position = c.d.UnboxSmallInt(index);
  const ir::Type* natural = c.types().Primitive(ir::Kind::kU64);
  c.Require(c.Compare(Op::kLess, c.Convert(position, natural), c.Convert(c.Length(array), natural)),
            slow);
  return c.LoadElement(array, position);
}

Value ApplyInLine(Code& c, Operator op, Value a, Value b, BlockId slow) {
  if (op == Operator::kIndex) return IndexList(c, a, b, slow);
  FastPath path(c, a, b, slow);
  switch (op) {
    case Operator::kAdd:
      return path.Add();
    case Operator::kSubtract:
      return path.Subtract();
    case Operator::kMultiply:
      return path.Multiply();
    case Operator::kDivide:
    case Operator::kDivideExactly:
      return path.Divide(Op::kDivide, op == Operator::kDivideExactly);
    case Operator::kModulo:
      return path.Divide(Op::kRemainder, false);
    case Operator::kEqual:
      return path.Compare(Op::kEqual, false);
    case Operator::kUnequal:
      return path.Compare(Op::kNotEqual, false);
    case Operator::kLess:
    case Operator::kGreater:
      return path.Compare(Op::kLess, op == Operator::kGreater);
    default:
      return path.Compare(Op::kLessEqual, op == Operator::kGreaterEqual);
  }
}

}  // namespace

Operator OperatorFor(std::string_view symbol, Operator division) {
  constexpr std::pair<std::string_view, Operator> kSymbols[] = {
      {"+", Operator::kAdd},     {"-", Operator::kSubtract},      {"*", Operator::kMultiply},
      {"%", Operator::kModulo},  {"<", Operator::kLess},          {"<=", Operator::kLessEqual},
      {">", Operator::kGreater}, {">=", Operator::kGreaterEqual}, {"==", Operator::kEqual},
      {"is", Operator::kEqual},  {"!=", Operator::kUnequal},      {"is not", Operator::kUnequal},
  };
  for (const auto& [spelling, op] : kSymbols) {
    if (spelling == symbol) return op;
  }
  return division;
}

std::string_view LibraryName(Operator op) {
  constexpr std::string_view kNames[] = {
#define MOG_NAME(name, function) function,
      MOG_DYNAMIC_OPERATORS(MOG_NAME)
#undef MOG_NAME
  };
  return kNames[ir::IndexOf(op)];
}

Value Apply(Code& c, Operator op, Value a, Value b) {
  const ir::Type* dynamic = c.types().Dynamic();
  bool compares = op >= Operator::kEqual;
  auto in_library = [&] {
    Value result = c.CallLibrary(LibraryName(op), {a, b});
    return compares ? c.d.Unbox(result, c.types().Bool()) : result;
  };
  if (!c.is_hot || c.TypeOf(a) != dynamic || c.TypeOf(b) != dynamic) return in_library();
  return c.Try(
      compares ? c.types().Bool() : dynamic,
      [&](BlockId slow) { return ApplyInLine(c, op, a, b, slow); }, in_library);
}

}  // namespace mog::dynamic
