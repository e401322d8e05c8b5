#include "compiler/mog/check/conversions.h"

#include <algorithm>

#include "compiler/mog/check/json.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

enum class Step { kNone, kSame, kLiteral, kWiden, kWrap, kToJson, kFromJson };

bool Widens(Kind from, Kind to) {
  if (abi::ElementSize(from) >= abi::ElementSize(to)) return false;
  if (abi::IsFloat(from)) return abi::IsFloat(to);
  return abi::IsSigned(from) ? abi::IsSigned(to) : abi::IsUnsigned(from) && abi::IsInteger(to);
}

Step StepFor(Context& c, const Operand& operand, const Type* to) {
  const Type* from = c.Resolve(operand.type);
  if (c.program.inference.CanUnify(from, to)) return Step::kSame;
  if (operand.literal != nullptr && abi::IsNumber(to->kind)) {
    return IsFloatLiteral(*operand.literal) && !abi::IsFloat(to->kind) ? Step::kNone
                                                                       : Step::kLiteral;
  }
  if (Widens(from->kind, to->kind)) return Step::kWiden;
  if (to->Is(Kind::kOptional) && to->element->Is(Kind::kDynamic) && from == to->element) {
    return Step::kWrap;
  }
  // Data can hold a result, but here one side has surely been left wrapped or unwrapped.
  if (from->Is(Kind::kResult) != to->Is(Kind::kResult) && !to->Is(Kind::kOptional)) {
    return Step::kNone;
  }
  if (from->Is(Kind::kDynamic) && !to->is_placeholder && ir::IsData(to)) {
    return to->Is(Kind::kOptional) && to->element->is_placeholder ? Step::kWrap : Step::kFromJson;
  }
  if (to->Is(Kind::kDynamic)) return ir::IsData(from) ? Step::kToJson : Step::kNone;
  if (to->Is(Kind::kOptional) && StepFor(c, operand, to->element) != Step::kNone) {
    return Step::kWrap;
  }
  return Step::kNone;
}

Fix Append(std::string description, const Expr& source, const std::string& text, bool safe) {
  return IsTight(source) ? Surround(std::move(description), source.span, "", text, safe)
                         : Surround(std::move(description), source.span, "(", ")" + text, safe);
}

// Whether `to` can stand for both, without going through json.
bool Joins(Context& c, const Operand& from, const Type* to) {
  Step step = StepFor(c, from, to);
  return step != Step::kNone && step != Step::kToJson && step != Step::kFromJson;
}

}  // namespace

bool IsTight(const Expr& expr) {
  using enum syntax::ExprKind;
  syntax::ExprKind kind = expr.kind;
  return kind <= kMapLiteral || (kind >= kMember && kind <= kPropagate);
}

bool CanConvert(Context& c, const Operand& from, const Type* to) {
  return StepFor(c, from, c.Resolve(to)) != Step::kNone;
}

Value Convert(Context& c, const Operand& from, const Type* to, const Expr& source) {
  ir::Builder& b = c.b();
  to = c.Resolve(to);
  if (!b.reachable() && from.type->Is(Kind::kUnit)) return b.Constant(to, 0);
  switch (StepFor(c, from, to)) {
    case Step::kSame:
      c.program.inference.Unify(from.type, to);
      return from.type == to ? from.value : b.Retype(from.value, c.Resolve(to));
    case Step::kLiteral:
      return MakeNumber(c, *from.literal, to).value;
    case Step::kWiden:
      return b.Convert(from.value, to);
    case Step::kWrap:
      return b.Some(Convert(c, from, to->element, source));
    case Step::kToJson:
      return b.CallRuntime(RuntimeFunction::kToDynamic, to, {b.TypeId(from.type), from.value});
    case Step::kFromJson:
      return FromJson(c, from.value, to, source);
    case Step::kNone:
      break;
  }
  if (c.Known(from.type, source.span) && c.Known(to, source.span)) {
    Advice advice = AdviseOn(c, from, to, source);
    c.Fail(
        Code::kTypeMismatch, source.span,
        fmt::format("expected `{}`, but this is `{}`{}", Spell(to), Spell(from.type), advice.text),
        std::move(advice.fixes));
  }
  return b.Constant(to, 0);
}

const Type* CommonType(Context& c, std::span<const Operand> operands) {
  Operand common = operands[0];
  for (const Operand& next : operands.subspan(1)) {
    const Type* type = c.Resolve(next.type);
    // A literal yields to a variable, so that `[1, small]` does not widen `small`.
    bool yields = common.literal != nullptr && next.literal == nullptr;
    if (type == c.error() || common.type == c.error()) return c.error();
    if ((yields || !Joins(c, next, common.type)) && Joins(c, common, type)) {
      common = {type, next.value, common.literal != nullptr ? next.literal : nullptr};
    } else if (next.literal == nullptr && Joins(c, next, common.type)) {
      common.literal = nullptr;
    }
  }
  if (!common.type->Is(Kind::kDynamic) && std::ranges::any_of(operands, [](const Operand& operand) {
        return operand.type->Is(Kind::kDynamic);
      })) {
    return c.types.Dynamic();
  }
  return common.type;
}

const Type* CommonType(Context& c, std::span<const Operand> operands, const Type* hint) {
  auto suits = [&](const Operand& operand) { return CanConvert(c, operand, hint); };
  if (hint == c.error()) return hint;
  if (hint != nullptr && !hint->is_placeholder && std::ranges::all_of(operands, suits)) return hint;
  return CommonType(c, operands);
}

Advice AdviseUnwrapping(Context& c, const Type* type, const Expr& source) {
  switch (type->kind) {
    case Kind::kFuture:
      return {"; `await` it first", {Surround("add `await`", source.span, "(await ", ")", true)}};
    case Kind::kResult:
      return {"; take its value with `?`, `match` or `.unwrap()`",
              {source.kind == syntax::ExprKind::kAwait
                   ? Surround("add `?`", source.span, "", "?", false)
                   : Append("add `?`", source, "?", false)}};
    case Kind::kOptional:
      return {"; take its value with `if x is some(v)`, `?`, `.unwrap_or(v)` or `.unwrap()`"};
    default:
      return {};
  }
}

Advice AdviseOn(Context& c, const Operand& from, const Type* to, const Expr& source) {
  const Type* type = from.type;
  if (abi::IsNumber(type->kind) && abi::IsNumber(to->kind)) {
    std::string cast = " as " + Spell(to);
    bool is_to_float = abi::IsInteger(type->kind) && to->Is(Kind::kF64);
    // Languages differ on whether dividing integers drops the fraction.
    if (is_to_float && c.program.sources.Text(source.span).find('/') != std::string_view::npos) {
      return {"; convert with `as float`, before any `/` whose fraction should be kept"};
    }
    return {fmt::format("; convert it with `{}`", cast.substr(1)),
            {Append("add `" + cast.substr(1) + "`", source, cast, is_to_float)}};
  }
  if (to->Is(Kind::kResult) && (to->element->is_placeholder || CanConvert(c, from, to->element))) {
    // In `ok(parse_int(s))` a failure would trap, where an `err` was surely meant.
    bool is_sure = from.type == to->element && !CameFrom(c, from, RuntimeFunction::kResultUnwrap);
    return {"; wrap it in `ok(...)`", {Surround("wrap in `ok`", source.span, "ok(", ")", is_sure)}};
  }
  if (type->element != nullptr) {
    const Type* inner = type->element;
    bool would_fit = CanConvert(c, {inner, from.value}, to) ||
                     (type->Is(Kind::kFuture) && inner->Is(Kind::kResult));
    if (would_fit && type->kind >= Kind::kOptional && !type->Is(Kind::kTensor))
      return AdviseUnwrapping(c, type, source);
  }
  if (type->Is(Kind::kTensor) && to->Is(Kind::kTensor)) {
    return {"; element types must match, and bare `tensor` is `tensor<f64>`"};
  }
  if (type->Is(Kind::kTensor) && abi::IsNumber(to->kind))
    return {"; read an element, as in `t[0]`"};
  if (to->Is(Kind::kBool) && type->Is(Kind::kOptional)) return {"; test it with `x is some(v)`"};
  if (to->Is(Kind::kBool) && !type->Is(Kind::kUnit)) {
    return {"; nothing else counts as true or false, so compare it, as in `n != 0` or `s.len > 0`"};
  }
  if (to->Is(Kind::kString) && (abi::IsNumber(type->kind) || type->Is(Kind::kBool))) {
    return {"; convert it with `str(...)`",
            {Surround("wrap in `str`", source.span, "str(", ")", false)}};
  }
  if (type->Is(Kind::kString) && abi::IsNumber(to->kind)) {
    return {"; parse it with `parse_int` or `parse_float`"};
  }
  if (type->has_placeholder || to->has_placeholder) return {"; write the variable's type"};
  return {};
}

}  // namespace mog::check
