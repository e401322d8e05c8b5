// Between static and dynamic values.

#include "compiler/mochi/check/emitter.h"

namespace mog::mochi {

using abi::Tag;

Value Emitter::Convert(const Operand& operand, const Type* to) {
  const Type* from = operand.type;
  if (from == to || from->Is(Sort::kError)) return operand.value;
  if (to->Is(Sort::kError) || to->Is(Sort::kNull)) return b().Unit();
  Value value = Box(operand);
  if (!to->IsDynamic()) return Unbox(value, to);
  if (to->Is(Sort::kMaybe) && from->Is(Sort::kAny)) {
    If(b().Not(d().IsNull(value)), [&] { RequireSort(value, to->element->sort); });
  }
  return value;
}

Value Emitter::Box(const Operand& operand) {
  if (operand.type->Is(Sort::kFunction)) return BoxFunction(operand);
  const ir::Instruction& source = b().function()[operand.value];
  if (operand.type->Is(Sort::kInt) && source.op == Op::kConstant) {
    return d().Int(static_cast<int64_t>(source.immediate));
  }
  return d().Box(operand.value);
}

Value Emitter::Unbox(Value value, const Type* type) {
  if (type->Is(Sort::kFunction)) return UnboxFunction(value, type);
  return CallHelper("<unbox>", type->lowered, {value}, [&](const Values& in) {
    RequireSort(in[0], type->sort);
    return d().Unbox(in[0], type->lowered);
  });
}

Value Emitter::Has(Value value, Sort sort) {
  switch (sort) {
    case Sort::kBool:
      return d().IsBool(value);
    case Sort::kInt:
      return d().IsInt(value);
    case Sort::kFloat:
      return d().Is(value, Tag::kFloat);
    case Sort::kString:
      return d().Is(value, Tag::kString);
    case Sort::kList:
      return d().Is(value, Tag::kList);
    case Sort::kFunction:
      return d().Is(value, Tag::kFunction);
    default:
      return d().IsNull(value);
  }
}

void Emitter::RequireSort(Value value, Sort sort) {
  If(b().Not(Has(value, sort)), [&] {
    Trap("type mismatch: expected {}, but this is {}",
         {b().String(std::string(NameOf(sort))), TypeName(value)});
  });
}

Value Emitter::TypeName(Value value) {
  return CallHelper("<type>", lowered_.String(), {value}, [&](const Values& in) {
    for (Sort sort : {Sort::kInt, Sort::kString, Sort::kFloat, Sort::kBool, Sort::kList,
                      Sort::kFunction, Sort::kNull}) {
      If(Has(in[0], sort), [&] { b().Return(b().String(std::string(NameOf(sort)))); });
    }
    return b().Emit(Op::kSelect, lowered_.String(),
                    {d().Is(in[0], Tag::kMap), b().String("event"), b().String("a huge int")});
  });
}

void Emitter::RequireSameType(Value old, Value value) {
  CallHelper("<assign>", lowered_.Unit(), {old, value}, [&](const Values& in) {
    Value either_null = b().Arithmetic(Op::kOr, {d().IsNull(in[0]), d().IsNull(in[1])});
    If(either_null, [&] { b().Return(b().Unit()); });
    Values names = {TypeName(in[0]), TypeName(in[1])};
    If(b().Compare(Op::kNotEqual, names[0], names[1]),
       [&] { Trap("type mismatch: the variable holds {}, but this is {}", names); });
    return b().Unit();
  });
}

}  // namespace mog::mochi
