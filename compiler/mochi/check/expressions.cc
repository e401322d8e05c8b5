#include <charconv>

#include "compiler/ir/operators.h"
#include "compiler/mochi/check/checker.h"
#include "compiler/parsing/escapes.h"

namespace mog::mochi {

Operand Checker::CheckExpression(const Node& node) {
  switch (node.kind) {
    case kNumber:
      return CheckNumber(node, false, node.span);
    case kString:
      return {types_.Of(Sort::kString), b().String(parsing::ReadText(node.text).value)};
    case kBool:
      return {types_.Of(Sort::kBool), b().Bool(node.text == "true")};
    case kList:
      return {types_.Of(Sort::kList), CheckItems(node.children)};
    case kLambda:
      return CheckLambda(node);
    case kUnary:
      return CheckUnary(node);
    case kChain: {
      Operand left = CheckExpression(*node[0]);
      for (const Node* op : node.From(1)) left = Apply(*op, left, CheckExpression(*(*op)[0]));
      return left;
    }
    case kCall:
      return CheckCall(node);
    case kIndex:
    case kSlice:
      return CheckSubscript(node);
    case kMember:
      return CheckMember(node);
    default:
      return CheckName(node);
  }
}

Value Checker::CheckAs(const Node& node, const Type* type) {
  Operand operand = CheckExpression(node);
  SetLine(node.span);
  return Require(operand, type, node.span);
}

Value Checker::Require(const Operand& operand, const Type* type, Span span) {
  if (MayFit(operand.type, type)) return Convert(operand, type);
  return Fail(Code::kTypeMismatch, span, "expected `{}`, but this is `{}`", Spell(type),
              Spell(operand.type))
      .value;
}

Operand Checker::CheckNumber(const Node& digits, bool negative, Span span) {
  std::string text = (negative ? "-" : "") + std::string(digits.text);
  auto read = [&](auto& number) {
    return std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc();
  };
  bool is_float = text.find('.') != std::string::npos;
  if (double number = 0; is_float && read(number)) {
    return {types_.Of(Sort::kFloat), b().Float(lowered_.Float(), number)};
  }
  if (int64_t number = 0; !is_float && read(number)) return {Int(), b().Int(number)};
  return Fail(Code::kLiteralRange, span, "this is outside the range of `{}`",
              is_float ? "float" : "int");
}

Value Checker::CheckItems(Nodes nodes) {
  Values items;
  for (const Node* item : nodes) items.push_back(Box(CheckExpression(*item)));
  return b().NewArray(lowered_.Dynamic(), items);
}

Operand Checker::CheckUnary(const Node& node) {
  if (node.text == "-" && node[0]->kind == kNumber) return CheckNumber(*node[0], true, node.span);
  Operand operand = CheckExpression(*node[0]);
  SetLine(node.span);
  const Type* type = operand.type->Present();
  if (type->Is(Sort::kError)) return operand;
  if (node.text == "!" && MayFit(type, types_.Of(Sort::kBool))) {
    return {types_.Of(Sort::kBool), b().Not(Convert(operand, types_.Of(Sort::kBool)))};
  }
  if (node.text == "-" && type->Is(Sort::kAny)) return {Any(), Negate(operand)};
  if (node.text == "-" && type->IsNumber()) return {type, Negate({type, Convert(operand, type)})};
  return Fail(Code::kInvalidOperands, node.span, "`{}` needs {}, not `{}`", node.text,
              node.text == "!" ? "a `bool`" : "a number", Spell(type));
}

Operand Checker::Apply(const Node& op, Operand left, Operand right) {
  SetLine(op.span);
  if (left.type->Is(Sort::kError) || right.type->Is(Sort::kError)) return Invalid();
  if (op.text == "==" || op.text == "!=") return CheckEquality(op, left, right);
  if (left.type->Is(Sort::kAny) && right.type->Is(Sort::kAny)) {
    return CalculateDynamic(op.text, left.value, right.value);
  }
  // Nothing converts, so one side's type is the other's too.
  const Type* type = (left.type->Is(Sort::kAny) ? right : left).type->Present();
  bool applies = type->IsNumber() || (op.text == "+" && type->Is(Sort::kString));
  if (!applies || !MayFit(right.type, type)) {
    return Fail(Code::kInvalidOperands, op.span, "`{}` cannot combine `{}` and `{}`", op.text,
                Spell(left.type), Spell(right.type));
  }
  Value first = Convert(left, type);
  return {ir::ArithmeticOp(op.text) ? type : types_.Of(Sort::kBool),
          Calculate(op.text, first, Convert(right, type))};
}

Operand Checker::CheckEquality(const Node& op, const Operand& left, const Operand& right) {
  const Type* truth = types_.Of(Sort::kBool);
  Value same{};
  if (left.type->Is(Sort::kNull) || right.type->Is(Sort::kNull)) {
    const Operand& other = left.type->Is(Sort::kNull) ? right : left;
    same =
        other.type->IsDynamic() ? d().IsNull(other.value) : b().Bool(other.type->Is(Sort::kNull));
  } else if (left.type->Is(Sort::kFunction) || right.type->Is(Sort::kFunction)) {
    return Fail(Code::kInvalidOperands, op.span, "functions cannot be compared");
  } else if (!MayFit(left.type, right.type)) {
    return Fail(Code::kInvalidOperands, op.span, "`{}` cannot compare `{}` and `{}`", op.text,
                Spell(left.type), Spell(right.type));
  } else if (left.type == right.type && left.type->IsScalar()) {
    return {truth, Calculate(op.text, left.value, right.value)};
  } else {
    Value first = Box(left);
    same = Equal(first, Box(right));
  }
  return {truth, op.text == "==" ? same : b().Not(same)};
}

// Gives a list, a string, a dynamic value or an error.
Operand Checker::CheckSequence(const Node& node, Code code) {
  Operand operand = CheckExpression(node);
  const Type* type = operand.type->Present();
  SetLine(node.span);
  if (MayFit(type, types_.Of(Sort::kList)) || type->Is(Sort::kString)) {
    return {type, Convert(operand, type)};
  }
  return Fail(code, node.span, "expected a list or a string, but this is `{}`", Spell(type));
}

Operand Checker::CheckSubscript(const Node& node) {
  Operand sequence = CheckSequence(*node[0], Code::kNotIndexable);
  Values bounds;
  for (const Node* bound : node.From(1)) {
    bounds.push_back(bound != nullptr ? CheckAs(*bound, Int()) : b().Int(0));
  }
  if (sequence.type->Is(Sort::kError)) return sequence;
  if (node.kind == kIndex) return Item(sequence, bounds[0]);
  return Slice(sequence, bounds[0], node[2] != nullptr ? bounds[1] : Length(sequence));
}

Operand Checker::CheckMember(const Node& node) {
  Operand event = CheckExpression(*node[0]);
  SetLine(node.span.End());
  if (event.type->Is(Sort::kAny)) return Member(event, node.text);
  if (event.type->Is(Sort::kError)) return event;
  return Fail(Code::kUnknownMember, node.span, "`{}` has no field `{}`; only events have fields",
              Spell(event.type), node.text);
}

}  // namespace mog::mochi
