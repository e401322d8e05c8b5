// The parts of lists, strings and events.

#include "compiler/mochi/check/emitter.h"

namespace mog::mochi {

// Returns what `apply` gives for the list or the string that the value is.
Value Emitter::OnSequence(Value value, const std::function<Value(const Operand&)>& apply) {
  for (Sort sort : {Sort::kList, Sort::kString}) {
    const Type* type = types_.Of(sort);
    If(Has(value, sort), [&] { b().Return(apply({type, d().Unbox(value, type->lowered)})); });
  }
  Trap("type mismatch: expected a list or a string, but this is {}", {TypeName(value)});
  return value;
}

Value Emitter::Length(const Operand& sequence) {
  if (sequence.type->Is(Sort::kList)) return b().Length(sequence.value);
  if (sequence.type->Is(Sort::kString)) {
    return b().CallRuntime(RuntimeFunction::kStringLength, lowered_.Int(), {sequence.value});
  }
  return CallHelper("<len>", lowered_.Int(), {sequence.value}, [&](const Values& in) {
    return OnSequence(in[0], [&](const Operand& known) { return Length(known); });
  });
}

// An index that is still negative was too far from the end, and stays as it was written.
Value Emitter::FromEitherEnd(Value index, Value length) {
  Value shifted = b().Arithmetic(Op::kAdd, {index, length}, ir::Overflow::kWraps);
  Value counts_back = b().Arithmetic(Op::kAnd, {b().Compare(Op::kLess, index, b().Int(0)),
                                                b().Compare(Op::kLessEqual, b().Int(0), shifted)});
  return b().Emit(Op::kSelect, lowered_.Int(), {counts_back, shifted, index});
}

Operand Emitter::Item(const Operand& sequence, Value index) {
  const Type* type = sequence.type;
  const Type* result = type->Is(Sort::kString) ? type : Any();
  auto body = [&](const Values& in) {
    if (type->IsDynamic()) {
      return OnSequence(in[0], [&](const Operand& known) { return Box(Item(known, in[1])); });
    }
    Value length = Length({type, in[0]});
    Value at = FromEitherEnd(in[1], length);
    b().CheckIndex(at, length);
    if (type->Is(Sort::kList)) return b().LoadElement(in[0], at);
    return b().CallRuntime(RuntimeFunction::kStringPart, lowered_.String(),
                           {in[0], at, b().Increment(at)});
  };
  return {result, CallHelper("<item>", result->lowered, {sequence.value, index}, body)};
}

Operand Emitter::Slice(const Operand& sequence, Value start, Value end) {
  const Type* type = sequence.type->IsDynamic() ? Any() : sequence.type;
  auto body = [&](const Values& in) {
    if (type->IsDynamic()) {
      return OnSequence(in[0],
                        [&](const Operand& known) { return Box(Slice(known, in[1], in[2])); });
    }
    Value length = Length({type, in[0]});
    Values bounds = {b().Int(0), FromEitherEnd(in[1], length), FromEitherEnd(in[2], length),
                     length};
    Value is_wrong = b().Bool(false);
    for (size_t i = 1; i < bounds.size(); ++i) {
      is_wrong =
          b().Arithmetic(Op::kOr, {is_wrong, b().Compare(Op::kLess, bounds[i], bounds[i - 1])});
    }
    If(is_wrong,
       [&] { Trap("slice {}:{} is out of range for length {}", {in[1], in[2], length}); });
    return b().CallRuntime(
        type->Is(Sort::kList) ? RuntimeFunction::kArraySlice : RuntimeFunction::kStringPart,
        type->lowered, {in[0], bounds[1], bounds[2]});
  };
  return {type, CallHelper("<slice>", type->lowered, {sequence.value, start, end}, body)};
}

Operand Emitter::Member(const Operand& event, std::string_view name) {
  Value key = b().String(std::string(name));
  Value value =
      CallHelper("<field>", lowered_.Dynamic(), {event.value, key}, [&](const Values& in) {
        If(b().Not(d().Is(in[0], abi::Tag::kMap)),
           [&] { Trap("this is {}, which has no field `{}`", {TypeName(in[0]), in[1]}); });
        Value fields = d().Unbox(in[0], lowered_.Map(lowered_.String(), lowered_.Dynamic()));
        Value found = b().MapLookup(fields, in[1]);
        If(b().Not(b().HasValue(found)), [&] { Trap("the event has no field `{}`", {in[1]}); });
        return b().ValueOf(found);
      });
  auto declared = event.type->fields.find(name);
  if (declared == event.type->fields.end()) return {Any(), value};
  const Type* type = declared->second;
  if (!type->IsScalar()) return {type, Convert({Any(), value}, type)};
  auto check = [&](const Values& in) {
    // JSON does not tell 20 from 20.0.
    if (type->Is(Sort::kFloat)) {
      If(Has(in[0], Sort::kInt),
         [&] { b().Return(b().Convert(d().Unbox(in[0], lowered_.Int()), type->lowered)); });
    }
    If(b().Not(Has(in[0], type->sort)), [&] {
      Trap("type mismatch: the field `{}` is declared " + Spell(type) + ", but this event has {}",
           {in[1], TypeName(in[0])});
    });
    return d().Unbox(in[0], type->lowered);
  };
  return {type, CallHelper("<declared>", type->lowered, {value, key}, check)};
}

}  // namespace mog::mochi
