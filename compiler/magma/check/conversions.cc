// How a value comes to have the type that its context wants. Only literals adapt, so that never
// takes an instruction: the ones that an untyped value was made by are given their type in place.

#include <algorithm>
#include <bit>

#include "compiler/magma/check/checker.h"
#include "compiler/magma/syntax/literals.h"

namespace mog::magma {
namespace {

// The magnitudes of an integer type's least and greatest values.
std::pair<uint64_t, uint64_t> RangeOf(const Type* type) {
  uint64_t all = UINT64_MAX >> (64 - abi::ElementSize(type->lowered->kind) * 8);
  if (abi::IsUnsigned(type->lowered->kind)) return {0, all};
  return {all / 2 + 1, all / 2};
}

// The literal's Word as a value of this type, if it is one.
std::optional<uint64_t> BitsOf(const Unsettled& literal, const Type* type) {
  Number number = ReadNumber(literal.digits->text);
  if (type->Is(Sort::kFloat)) {
    if (!number.real) return std::nullopt;
    return std::bit_cast<uint64_t>(literal.negative ? -*number.real : *number.real);
  }
  auto [least, greatest] = RangeOf(type);
  if (!number.integer || *number.integer > (literal.negative ? least : greatest)) {
    return std::nullopt;
  }
  return literal.negative ? 0 - *number.integer : *number.integer;
}

}  // namespace

Operand Checker::CheckNumber(const Node& digits, bool negative, Span span) {
  Operand operand = {types_.Untyped(), b().Constant(types_.Untyped()->lowered, 0), span};
  operand.unsettled.push_back({operand.value, &digits, negative, span});
  Number number = ReadNumber(digits.text);
  if (number.shape == Number::Shape::kFloat) Settle(operand, types_.Float());
  if (!number.suffix.empty()) Settle(operand, types_.Named(number.suffix));
  return operand;
}

bool Checker::Adapts(const Operand& operand, const Type* type) {
  if (operand.type->Is(Sort::kNull)) return type->Is(Sort::kPointer);
  if (!operand.type->Is(Sort::kUntyped)) return false;
  // As floats, `7 / 2` would quietly mean something else.
  auto divides = [&](const Unsettled& part) {
    Op op = b().function()[part.value].op;
    return op == Op::kDivide || op == Op::kRemainder;
  };
  return type->Is(Sort::kInteger) ||
         (type->Is(Sort::kFloat) && std::ranges::none_of(operand.unsettled, divides));
}

void Checker::Settle(Operand& operand, const Type* type) {
  for (const Unsettled& part : operand.unsettled) {
    ir::Instruction& instruction = b().function()[part.value];
    instruction.type = type->lowered;
    if (instruction.op == Op::kLoad) module_->variables[instruction.immediate].type = type->lowered;
    if (part.digits == nullptr) continue;
    std::string_view text = script_.sources.Text(part.span);
    if (std::optional<uint64_t> bits = BitsOf(part, type)) {
      instruction.immediate = *bits;
    } else if (type->Is(Sort::kFloat)) {
      Fail(Code::kLiteralRange, part.span, "`{}` is outside the range of `float`", text);
    } else {
      auto [least, greatest] = RangeOf(type);
      Fail(Code::kLiteralRange, part.span, "`{}` is outside the range of `{}`, {}{} to {}", text,
           type->name, least == 0 ? "" : "-", least, greatest);
    }
  }
  operand.unsettled.clear();
  operand.type = type;
}

Operand Checker::Concrete(Operand operand) {
  if (operand.type->Is(Sort::kUntyped)) Settle(operand, types_.Int());
  return operand;
}

Operand Checker::Require(Operand operand, const Type* type) {
  if (operand.type == type || operand.type->Is(Sort::kError)) return operand;
  if (type->Is(Sort::kError)) return Invalid();
  if (Adapts(operand, type)) {
    Settle(operand, type);
    return operand;
  }
  bool can_cast = operand.type->IsNumber() && type->IsNumber();
  return Fail(Code::kTypeMismatch, operand.span, "expected `{}`, but this is `{}`{}", Spell(type),
              Spell(operand.type),
              can_cast ? fmt::format("; convert it with `as {}`", type->name) : "");
}

bool Checker::Unify(Operand& left, Operand& right) {
  if (Adapts(left, right.type)) Settle(left, right.type);
  if (Adapts(right, left.type)) Settle(right, left.type);
  return left.type == right.type;
}

const Type* Checker::CommonType(std::span<const Operand> operands) {
  auto fixed = std::ranges::find_if(operands, [](const Operand& operand) {
    return !operand.type->Is(Sort::kUntyped) && !operand.type->Is(Sort::kNull);
  });
  return fixed == operands.end() ? operands[0].type : fixed->type;
}

Operand Checker::CheckCast(const Node& node) {
  Operand operand = CheckExpression(*node[0]);
  const Type* type = ResolveType(*node[1]);
  if (operand.type->Is(Sort::kError) || type->Is(Sort::kError)) return Invalid();
  if (!operand.type->IsNumber() || !type->IsNumber()) {
    return Fail(Code::kInvalidCast, node.span, "`as` converts between numbers, not `{}` to `{}`",
                Spell(operand.type), Spell(type));
  }
  // Literals take the first type that holds them, so `300 as U8` wraps as a variable would.
  for (const Type* holder : {types_.Int(), types_.Named("I64"), types_.Named("U64")}) {
    auto fits = [&](const Unsettled& part) { return !part.digits || BitsOf(part, holder); };
    if (operand.type->Is(Sort::kUntyped) && std::ranges::all_of(operand.unsettled, fits)) {
      Settle(operand, holder);
    }
  }
  if (operand.type->Is(Sort::kUntyped)) Settle(operand, types_.Named("I64"));
  return {type, b().Convert(operand.value, type->lowered)};
}

}  // namespace mog::magma
