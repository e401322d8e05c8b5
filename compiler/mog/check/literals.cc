// Scalars as written.

#include "compiler/mog/check/literals.h"

#include <algorithm>

#include "compiler/mog/check/expressions.h"

namespace mog::check {
namespace {

struct Number {
  const Expr* digits;
  bool negative;
};

Number Strip(const Expr& expr) {
  const Expr& inner = WithoutParens(expr);
  const auto* unary = As<syntax::Unary>(&inner);
  if (unary == nullptr || unary->op != syntax::UnaryOperator::kNegate) return {&inner, false};
  return {&WithoutParens(*unary->operand), true};
}

Operand MakeInteger(Context& c, const Expr& literal, uint64_t magnitude, bool negative,
                    const Type* type) {
  int bits = abi::ElementSize(type->kind) * 8;
  bool is_signed = abi::IsSigned(type->kind);
  uint64_t most = UINT64_MAX >> (64 - bits + (is_signed ? 1 : 0));
  uint64_t least_magnitude = is_signed ? most + 1 : 0;
  if (magnitude > (negative ? least_magnitude : most)) {
    return c.Fail(
        Code::kLiteralRange, literal.span,
        fmt::format(
            "this number does not fit `{}`, which goes from {}{} to {}{}", Spell(type),
            is_signed ? "-" : "", least_magnitude, most,
            type->Is(Kind::kI64) && !negative ? "; it fits `u64`, as in `x: u64 = ...`" : ""));
  }
  return {type, c.b().Constant(type, negative ? 0 - magnitude : magnitude), &literal};
}

}  // namespace

bool IsNumberLiteral(const Expr& expr) {
  return IsFloatLiteral(expr) || As<syntax::Integer>(Strip(expr).digits) != nullptr;
}

bool IsFloatLiteral(const Expr& expr) { return As<syntax::Float>(Strip(expr).digits) != nullptr; }

Operand MakeNumber(Context& c, const Expr& literal, const Type* hint) {
  if (hint == c.error()) return c.Invalid();
  hint = WithoutOptional(hint);
  Kind wanted = hint != nullptr ? hint->kind : Kind::kUnit;
  auto [digits, negative] = Strip(literal);
  double value = 0;
  if (const auto* integer = As<syntax::Integer>(digits)) {
    if (!abi::IsFloat(wanted)) {
      const Type* type = abi::IsInteger(wanted) ? hint : c.types.Int();
      if (wanted == Kind::kDynamic && !negative && integer->value > INT64_MAX) {
        type = c.types.Primitive(Kind::kU64);
      }
      return MakeInteger(c, literal, integer->value, negative, type);
    }
    value = static_cast<double>(integer->value);
    negative &= integer->value != 0;
  } else {
    value = As<syntax::Float>(digits)->value;
  }
  const Type* type = abi::IsFloat(wanted) ? hint : c.types.Float();
  return {type, c.b().Float(type, negative ? -value : value), &literal};
}

const Type* WithoutOptional(const Type* hint) {
  while (hint != nullptr && hint->Is(Kind::kOptional)) hint = hint->element;
  return hint;
}

const Type* ElementHint(Context& c, const Type* hint, Kind kind) {
  if (hint == c.error()) return hint;
  if (kind != Kind::kOptional) hint = WithoutOptional(hint);
  return hint != nullptr && hint->Is(kind) ? hint->element : nullptr;
}

bool IsScalarConstant(const Expr& expr) {
  if (const auto* string = As<syntax::String>(&expr)) {
    return std::ranges::none_of(string->parts, [](const auto& part) { return part.value; });
  }
  return IsNumberLiteral(expr) || As<syntax::Bool>(&expr) != nullptr;
}

bool IsConstant(const Expr& expr) {
  if (const auto* array = As<syntax::ArrayLiteral>(&expr)) {
    return std::ranges::all_of(array->items, [](const Expr* item) { return IsConstant(*item); });
  }
  if (const auto* map = As<syntax::MapLiteral>(&expr)) {
    return std::ranges::all_of(map->entries, [](const syntax::MapEntry& entry) {
      return IsConstant(*entry.key) && IsConstant(*entry.value);
    });
  }
  return IsScalarConstant(expr);
}

Value DefaultValue(Context& c, const Expr& value, const Type* type, Package& owner) {
  if (IsScalarConstant(value)) return CheckAs(c, value, type);
  c.MayCallInto(owner);
  return c.b().Call(c.DefaultFunction(value, type, owner), {});
}

Operand CheckInteger(Context& c, const syntax::Integer& node, Want want) {
  return MakeNumber(c, node, want.type);
}

Operand CheckFloat(Context& c, const syntax::Float& node, Want want) {
  return MakeNumber(c, node, want.type);
}

Operand CheckBool(Context& c, const syntax::Bool& node, Want want) {
  return c.Result(c.b().Bool(node.value));
}

Operand CheckUnit(Context& c, const syntax::Unit& node, Want want) { return c.Unit(); }

}  // namespace mog::check
