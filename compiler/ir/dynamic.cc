#include "compiler/ir/dynamic.h"

namespace mog::ir {
namespace {

using abi::Tag;

Tag TagOf(const Type* type) {
  switch (type->kind) {
    case Kind::kString:
      return Tag::kString;
    case Kind::kArray:
      return Tag::kList;
    case Kind::kMap:
      return Tag::kMap;
    default:
      return Tag::kFunction;
  }
}

}  // namespace

Value Dynamics::Apply(Op op, Value bits, int64_t operand) {
  return b_.Arithmetic(op, {bits, b_.Int(operand)}, Overflow::kWraps);
}

Value Dynamics::Int(int64_t value) {
  return abi::IsSmallInt(value) ? Constant(abi::SmallIntWord(value)) : Box(b_.Int(value));
}

Value Dynamics::Box(Value value) {
  const Type* type = b_.TypeOf(value);
  switch (type->kind) {
    case Kind::kDynamic:
      return value;
    case Kind::kUnit:
      return Null();
    case Kind::kBool:
      return b_.Emit(Op::kSelect, types_.Dynamic(), {value, Bool(true), Bool(false)});
    case Kind::kF64:
      return Box(Tag::kFloat, b_.Some(value));
    case Kind::kI64: {
      Value small = BoxSmallInt(value);
      auto wide = [&] {
        return b_.CallRuntime(RuntimeFunction::kToDynamic, types_.Dynamic(),
                              {b_.TypeId(type), value});
      };
      return b_.Choose(b_.Compare(Op::kNotEqual, UnboxSmallInt(small), value), wide, small);
    }
    default:
      return Box(TagOf(type), value);
  }
}

Value Dynamics::Box(Tag tag, Value reference) {
  if (tag == Tag::kString) return b_.Retype(reference, types_.Dynamic());
  return FromBits(Apply(Op::kAdd, Bits(reference), static_cast<int64_t>(tag)));
}

Value Dynamics::BoxSmallInt(Value value) {
  return FromBits(Apply(Op::kOr, Apply(Op::kShiftLeft, value, 1), 1));
}

Value Dynamics::Is(Value value, Tag tag) {
  return b_.Compare(Op::kEqual, Apply(Op::kAnd, Bits(value), abi::kTagMask),
                    b_.Int(static_cast<int64_t>(tag)));
}

Value Dynamics::IsBool(Value value) {
  return b_.Arithmetic(Op::kOr, {IsWord(value, abi::kFalseWord), IsWord(value, abi::kTrueWord)});
}

Value Dynamics::IsInt(Value value) {
  auto is_signed = [&] {
    Value wide = Unbox(value, Tag::kWideInt, types_.Optional(types_.Int()));
    return b_.Not(b_.LoadField(wide, 1, types_.Bool()));
  };
  return b_.Choose(Is(value, Tag::kWideInt), is_signed, IsSmallInt(value));
}

Value Dynamics::IsSmallInt(Value value) {
  return b_.Compare(Op::kNotEqual, Apply(Op::kAnd, Bits(value), 1), b_.Int(0));
}

Value Dynamics::IsWord(Value value, abi::Word word) {
  return b_.Compare(Op::kEqual, Bits(value), b_.Int(static_cast<int64_t>(word)));
}

Value Dynamics::Unbox(Value value, const Type* type) {
  auto boxed = [&](Tag tag) { return b_.ValueOf(Unbox(value, tag, types_.Optional(type))); };
  switch (type->kind) {
    case Kind::kDynamic:
      return value;
    case Kind::kUnit:
      return b_.Unit();
    case Kind::kBool:
      return IsWord(value, abi::kTrueWord);
    case Kind::kF64:
      return boxed(Tag::kFloat);
    case Kind::kI64:
      return b_.Choose(
          Is(value, Tag::kWideInt), [&] { return boxed(Tag::kWideInt); }, UnboxSmallInt(value));
    default:
      return Unbox(value, TagOf(type), type);
  }
}

Value Dynamics::Unbox(Value value, Tag tag, const Type* type) {
  if (tag == Tag::kString) return b_.Retype(value, type);
  return b_.Emit(Op::kReinterpret, type,
                 {Apply(Op::kSubtract, Bits(value), static_cast<int64_t>(tag))});
}

Value Dynamics::UnboxSmallInt(Value value) { return Apply(Op::kShiftRight, Bits(value), 1); }

Value Dynamics::Text(Value value, const Layout& layout) {
  return b_.CallRuntime(
      RuntimeFunction::kDynamicText, types_.String(),
      {value, b_.String(layout.null), b_.String(layout.yes), b_.String(layout.no),
       b_.String(layout.function), b_.String(layout.infinity), b_.String(layout.not_a_number),
       b_.String(layout.empty_fraction), b_.Int(layout.lowest_plain_exponent),
       b_.Int(layout.highest_plain_exponent), b_.Int(static_cast<int64_t>(layout.quoting))});
}

}  // namespace mog::ir
