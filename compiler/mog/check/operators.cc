// Unary and binary operators, and casts. `&&`, `||` and `is` are in conditions.cc.

#include "compiler/mog/check/operators.h"

#include <algorithm>
#include <array>

#include "compiler/mog/check/conditions.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/habits.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

using syntax::BinaryOperator;
using enum syntax::BinaryOperator;

bool IsComparison(BinaryOperator op) { return op >= kEqual && op <= kGreaterEqual; }
bool IsEquality(BinaryOperator op) { return op == kEqual || op == kNotEqual; }
bool IsBitwise(BinaryOperator op) { return op >= kBitAnd && op <= kShiftRight; }
bool IsShift(BinaryOperator op) { return op == kShiftLeft || op == kShiftRight; }

bool MentionsFloat(const Expr& untyped) {
  const Expr& inner = WithoutParens(untyped);
  if (const auto* unary = As<syntax::Unary>(&inner)) return MentionsFloat(*unary->operand);
  const auto* chain = As<syntax::Chain>(&inner);
  if (chain == nullptr) return As<syntax::Float>(&inner) != nullptr;
  return std::ranges::any_of(chain->operands, [](const Expr* e) { return MentionsFloat(*e); });
}

struct Side {
  Operand operand;
  const Expr* source;
  // The operand is the total of a chain so far, and `source` only its first link.
  bool is_partial = false;
};

// For `total = total + 1.5` after `total := 0`. Otherwise empty.
Advice AdviseFloatVariable(Context& c, const Expr& source) {
  const auto* name = As<syntax::Identifier>(&source);
  if (name == nullptr || name->name != c.assigning) return {};
  const Local* local = c.FindVariable(name->name, source.span);
  if (local == nullptr || local->literal == nullptr) return {"; make the variable a `float`"};
  Fix fix = {"make it a float", {{local->declared.End(), ": float"}}, true};
  return {fmt::format("; bind it as `{}: float = ...`", name->name), {std::move(fix)}};
}

bool Supports(BinaryOperator op, const Type* type) {
  Kind kind = type->kind;
  if (IsEquality(op)) return true;
  if (IsBitwise(op)) return abi::IsInteger(kind) || (kind == Kind::kBool && !IsShift(op));
  if (abi::IsNumber(kind)) return true;
  if (op == kAdd) return kind == Kind::kString || kind == Kind::kArray;
  return IsComparison(op) && kind == Kind::kString;
}

Operand ReportOperands(Context& c, BinaryOperator op, const Side& left, const Side& right) {
  const Type* a = left.operand.type;
  const Type* b = right.operand.type;
  Advice advice = AdviseUnwrapping(c, a, *left.source);
  if (advice.text.empty()) advice = AdviseUnwrapping(c, b, *right.source);
  if (a->Is(Kind::kDynamic) && a == b) advice = {"; give one a type, as in `x as float`"};
  if (a->Is(Kind::kTensor) || b->Is(Kind::kTensor))
    advice = {"; the `ml` capability does that, and `t[0]` reads an element"};
  if (op == kMultiply && a->Is(Kind::kString)) advice = {"; write `s.repeat(n)`"};
  if (op == kMultiply && a->Is(Kind::kArray)) advice = {"; write `[item; count]`"};
  if (op == kSubtract && a->Is(Kind::kString)) advice = {"; `ord(c)` gives a character's number"};
  bool are_numbers =
      abi::IsNumber(a->kind) && abi::IsNumber(b->kind) && Supports(op, a) && Supports(op, b);
  if (a != b && (are_numbers || (op == kAdd && advice.text.empty()))) {
    // The side to convert is the integer beside a float, or whatever is added to a string.
    bool convert_left = abi::IsFloat(b->kind) && abi::IsInteger(a->kind);
    convert_left |= b->Is(Kind::kString);
    const Side& odd = convert_left ? left : right;
    advice = AdviseOn(c, odd.operand, convert_left ? b : a, *odd.source);
    if (a->Is(Kind::kString) || b->Is(Kind::kString)) {
      bool is_scalar = odd.operand.type->kind < Kind::kString;
      for (Fix& fix : advice.fixes) fix.safe |= is_scalar && !odd.is_partial;
    } else if (abi::IsInteger(odd.operand.type->kind) && (convert_left ? b : a)->Is(Kind::kF64)) {
      if (Advice better = AdviseFloatVariable(c, *odd.source); !better.text.empty())
        advice = better;
    }
  }
  std::string message =
      a == b ? fmt::format("`{}` does not work on `{}`", Spelling(op), Spell(a))
             : fmt::format("`{}` cannot combine `{}` and `{}`", Spelling(op), Spell(a), Spell(b));
  return c.Fail(a == b ? Code::kInvalidOperands : Code::kTypeMismatch,
                left.source->span.To(right.source->span), message + advice.text,
                std::move(advice.fixes));
}

// The type in which the operator works. A json side takes the other's type, except that equality
// holds between any json values and that a fraction can be ordered against a whole literal.
const Type* WorkingType(Context& c, BinaryOperator op, const Operand& a, const Operand& b) {
  if (IsEquality(op) || a.type->Is(Kind::kDynamic) == b.type->Is(Kind::kDynamic)) {
    return CommonType(c, std::array{a, b});
  }
  const Operand& typed = a.type->Is(Kind::kDynamic) ? b : a;
  return IsComparison(op) && typed.literal != nullptr ? c.types.Float() : typed.type;
}

Value Order(Context& c, BinaryOperator op, const Type* type, Value x, Value y) {
  ir::Builder& b = c.b();
  if (type->Is(Kind::kString)) {
    x = b.CallRuntime(RuntimeFunction::kStringCompare, c.types.Int(), {x, y});
    y = b.Int(0);
  }
  if (op == kGreater || op == kGreaterEqual) std::swap(x, y);
  return b.Compare(op == kLess || op == kGreater ? Op::kLess : Op::kLessEqual, x, y);
}

Value Apply(Context& c, BinaryOperator op, const Type* type, Value x, Value y) {
  // In the order of BinaryOperator. There is no instruction for a power.
  constexpr Op kOps[] = {Op::kAdd,       Op::kSubtract,    Op::kMultiply,  Op::kDivide,
                         Op::kRemainder, Op::kUnreachable, Op::kAnd,       Op::kOr,
                         Op::kXor,       Op::kShiftLeft,   Op::kShiftRight};
  ir::Builder& b = c.b();
  if (op == kEqual) return Equal(c, type, x, y);
  if (op == kNotEqual && !abi::IsReference(type->kind)) return b.Compare(Op::kNotEqual, x, y);
  if (op == kNotEqual) return b.Not(Equal(c, type, x, y));
  if (IsComparison(op)) return Order(c, op, type, x, y);
  if (op == kPower) return Power(c, type, x, y);
  if (type->Is(Kind::kString)) return b.CallRuntime(RuntimeFunction::kStringConcat, type, {x, y});
  if (type->Is(Kind::kArray)) return b.CallRuntime(RuntimeFunction::kArrayConcat, type, {x, y});
  return b.Arithmetic(kOps[static_cast<size_t>(op)], {x, y});
}

Operand Combine(Context& c, BinaryOperator op, Side left, Side right) {
  Inference& inference = c.program.inference;
  Operand& a = left.operand;
  Operand& b = right.operand;
  if (inference.IsHole(a.type) || inference.IsHole(b.type)) inference.Unify(a.type, b.type);
  a.type = c.Resolve(a.type);
  b.type = c.Resolve(b.type);
  if (!c.Known(a.type, left.source->span) || !c.Known(b.type, right.source->span)) {
    return IsComparison(op) ? c.Result(c.b().Bool(false)) : c.Invalid();
  }
  bool tests_for_none = IsEquality(op) && c.program.sources.Text(right.source->span) == "none";
  if (tests_for_none && a.type->kind != Kind::kOptional && !a.type->Is(Kind::kDynamic) &&
      ReportIfBareLookup(c, a, *left.source)) {
    return c.Result(c.b().Bool(false));
  }
  // A shift's count and a float's whole exponent may be of any integer type.
  if (abi::IsInteger(b.type->kind) &&
      (IsShift(op) ? abi::IsInteger(a.type->kind) : op == kPower && abi::IsFloat(a.type->kind))) {
    b = c.Result(c.b().Convert(b.value, a.type));
  }
  const Type* type = WorkingType(c, op, a, b);
  if (!Supports(op, type) || !CanConvert(c, a, type) || !CanConvert(c, b, type)) {
    return ReportOperands(c, op, left, right);
  }
  Value x = Convert(c, a, type, *left.source);
  Value y = Convert(c, b, type, *right.source);
  return c.Result(Apply(c, op, c.Resolve(type), x, y));
}

// What an operand beside a value of this type should be.
const Type* HintBeside(BinaryOperator op, const Type* type, const Expr& operand) {
  if (IsShift(op) || (type->Is(Kind::kDynamic) && !IsEquality(op))) return nullptr;
  return abi::IsNumber(type->kind) && !IsUntyped(operand) ? nullptr : type;
}

}  // namespace

bool IsUntyped(const Expr& expr) {
  const Expr& inner = WithoutParens(expr);
  if (const auto* unary = As<syntax::Unary>(&inner)) return IsUntyped(*unary->operand);
  const auto* chain = As<syntax::Chain>(&inner);
  if (chain == nullptr) return IsNumberLiteral(inner);
  return chain->op < kEqual &&
         std::ranges::all_of(chain->operands, [](const Expr* e) { return IsUntyped(*e); });
}

Value Equal(Context& c, const Type* type, Value x, Value y) {
  ir::Builder& b = c.b();
  auto is_none = [&](Value value) { return b.function()[value].op == Op::kConstant; };
  if (type->Is(Kind::kString)) {
    return b.CallRuntime(RuntimeFunction::kStringEqual, c.types.Bool(), {x, y});
  }
  if (!abi::IsReference(type->kind) || is_none(x) || is_none(y)) return b.Compare(Op::kEqual, x, y);
  return b.CallRuntime(RuntimeFunction::kEqual, c.types.Bool(), {b.TypeId(type), x, y});
}

Value Power(Context& c, const Type* type, Value base, Value exponent) {
  ir::Builder& b = c.b();
  const Value two = abi::IsInteger(type->kind) ? b.Constant(type, 2) : b.Float(type, 2);
  const ir::Instruction& written = b.function()[exponent];
  if (written.op == Op::kConstant && b.function()[two].op == Op::kConstant &&
      written.immediate == b.function()[two].immediate) {
    return b.Arithmetic(Op::kMultiply, {base, base});
  }
  if (abi::IsInteger(type->kind)) {
    return b.CallRuntime(RuntimeFunction::kIntegerPower, type, {b.KindOf(type), base, exponent});
  }
  const Type* wide = c.types.Float();
  return b.Convert(b.CallRuntime(RuntimeFunction::kMathPow, wide,
                                 {b.Convert(base, wide), b.Convert(exponent, wide)}),
                   type);
}

Operand CheckChain(Context& c, const syntax::Chain& node, Want want) {
  BinaryOperator op = node.op;
  if (op == kAnd || op == kOr) return ConditionValue(c, node);
  const Type* hint = IsComparison(op) ? nullptr : WithoutOptional(want.type);
  if (hint != nullptr &&
      (hint->Is(Kind::kDynamic) || (IsBitwise(op) && abi::IsFloat(hint->kind)))) {
    hint = nullptr;
  }

  // Leading numbers have no effects, so the first typed operand may go first and give their type.
  auto typed = std::ranges::find_if(node.operands, [](const Expr* e) { return !IsUntyped(*e); });
  std::optional<Operand> early;
  if (typed == node.operands.end()) {
    bool has_float = std::ranges::any_of(node.operands, [](auto* e) { return MentionsFloat(*e); });
    if (has_float && (hint == nullptr || !abi::IsFloat(hint->kind))) hint = c.types.Float();
  } else if (typed == node.operands.begin() || !IsShift(op)) {
    bool is_numeric = hint != nullptr && abi::IsNumber(hint->kind);
    early = CheckExpr(c, **typed, {is_numeric && typed == node.operands.begin() ? nullptr : hint});
    hint = HintBeside(op, early->type, *node.operands[0]);
  }
  auto check = [&](const Expr* operand, const Type* operand_hint) -> Side {
    return {early && operand == *typed ? *early : CheckExpr(c, *operand, {operand_hint}), operand};
  };

  Side total = check(node.operands[0], hint);
  for (const Expr* next : node.operands.subspan(1)) {
    total.operand = Combine(c, op, total, check(next, HintBeside(op, total.operand.type, *next)));
    total.is_partial = true;
  }
  return total.operand;
}

Operand CheckUnary(Context& c, const syntax::Unary& node, Want want) {
  using enum syntax::UnaryOperator;
  if (IsNumberLiteral(node)) return MakeNumber(c, node, want.type);
  if (node.op == kNot) return c.Result(c.b().Not(CheckAs(c, *node.operand, c.types.Bool())));
  const Type* hint = WithoutOptional(want.type);
  bool suits = hint != nullptr &&
               (node.op == kNegate ? abi::IsNumber(hint->kind) : abi::IsInteger(hint->kind));
  Operand operand = CheckExpr(c, *node.operand, {suits ? hint : nullptr});
  if (!c.Known(operand.type, node.operand->span)) return c.Invalid();
  if (node.op == kNegate && abi::IsNumber(operand.type->kind)) {
    return c.Result(c.b().Arithmetic(Op::kNegate, {operand.value}));
  }
  if (abi::IsInteger(operand.type->kind)) return c.Result(c.b().Not(operand.value));
  Advice advice = AdviseUnwrapping(c, operand.type, *node.operand);
  return c.Fail(Code::kInvalidOperands, node.span,
                fmt::format("`{}` does not work on `{}`{}", node.op == kNegate ? '-' : '~',
                            Spell(operand.type), advice.text),
                std::move(advice.fixes));
}

Operand CheckCast(Context& c, const syntax::Cast& node, Want want) {
  const Type* to = ResolveType(c.program, *c.package, *node.type);
  const Type* hint = abi::IsNumber(to->kind) ? nullptr : to;
  const auto* integer = As<syntax::Integer>(&WithoutParens(*node.operand));
  if (integer != nullptr && integer->value > INT64_MAX) hint = c.types.Primitive(Kind::kU64);
  Operand from = CheckExpr(c, *node.operand, {hint});
  if (abi::IsNumber(to->kind) && (abi::IsNumber(from.type->kind) || from.type->Is(Kind::kBool))) {
    return c.Result(c.b().Convert(from.value, to));
  }
  // The cast says nothing of what an open type should be.
  if (!c.Known(from.type, node.operand->span)) return c.Result(c.b().Constant(to, 0));
  if (CanConvert(c, from, to)) return {to, Convert(c, from, to, *node.operand)};
  Advice advice = AdviseOn(c, from, to, *node.operand);
  c.Fail(
      Code::kInvalidCast, node.span,
      fmt::format("`as` cannot turn `{}` into `{}`{}", Spell(from.type), Spell(to), advice.text));
  return c.Result(c.b().Constant(to, 0));
}

}  // namespace mog::check
