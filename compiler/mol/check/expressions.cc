#include "compiler/dynamic/operators.h"
#include "compiler/mol/check/lowering.h"

namespace mog::mol {
namespace {

using dynamic::Operator;
using ir::BlockId;

// The input counts as one.
constexpr size_t kStagesToTrace = 3;

bool IsLogic(const Node& node) {
  return node.kind == Form::kBinary && (node.text == "and" || node.text == "or");
}

std::string LabelOf(const Node& stage) {
  if (stage.kind == Form::kName) return std::string(stage.text);
  if (stage.kind == Form::kMethod) return "." + std::string(stage.text) + "(..)";
  if (stage.kind != Form::kCall || stage[0]->kind != Form::kName) return "(..)";
  return std::string(stage[0]->text) + "(..)";
}

}  // namespace

void Lowering::At(const Node& node) {
  if (!in_library_) set_line(unit_.script.LineOf(node.span));
}

Lowering::Values Lowering::Expressions(std::span<const Node* const> nodes, Values values) {
  for (const Node* node : nodes) values.push_back(Expression(*node));
  return values;
}

// Spares `and` and `or` the making of an operand that is only tested again.
Value Lowering::Condition(const Node& node) {
  if (node.kind == Form::kGroup) return Condition(*node[0]);
  if (!IsLogic(node)) return Truth(Expression(node));
  bool is_or = node.text == "or";
  Value left = Condition(*node[0]);
  return Choose(is_or ? Not(left) : left, [&] { return Condition(*node[1]); }, Bool(is_or));
}

Value Lowering::Logic(const Node& node) {
  Value left = Expression(*node[0]);
  Value is_true = Truth(left);
  return Either(
      node.text == "or" ? is_true : Not(is_true), [&] { return left; },
      [&] { return Expression(*node[1]); });
}

Value Lowering::Binary(const Node& node) {
  if (IsLogic(node)) return Logic(node);
  Value left = Expression(*node[0]);
  Value right = Expression(*node[1]);
  At(node);
  Operator op = dynamic::OperatorFor(node.text, Operator::kDivideExactly);
  if (node.text.starts_with("is") && node[1]->kind == Form::kConstant) {
    return Compare(op == Operator::kEqual ? ir::Op::kEqual : ir::Op::kNotEqual, Boxed(left), right);
  }
  return Apply(*this, op, left, right);
}

Value Lowering::Stage(const Node& stage, Value input) {
  if (stage.kind == Form::kMethod) return CallMethod(stage, {input});
  if (stage.kind == Form::kCall) return CallNode(*stage[0], stage.From(1), {input});
  return CallNode(stage, {}, {input});
}

Value Lowering::Pipe(const Node& node) {
  Value value = Expression(*node[0]);
  std::optional<Value> trace;
  if (node.children.size() >= kStagesToTrace && unit_.host.Option("trace") != "false") {
    trace = CallLibrary("_start_trace", {value, d.Int(unit_.script.LineOf(node.span))});
  }
  for (const Node* stage : node.From(1)) {
    value = Stage(*stage, value);
    if (trace) CallLibrary("_trace_stage", {*trace, String(LabelOf(*stage)), value});
  }
  if (trace) CallLibrary("_end_trace", {*trace});
  return value;
}

Value Lowering::Expression(const Node& node) {
  if (std::optional<dynamic::Number> number = NumberOf(node)) return Literal(*number);
  switch (node.kind) {
    case Form::kString:
      return String(TextOf(node));
    case Form::kConstant:
      return node.text == "null" ? d.Null() : d.Bool(node.text == "true");
    case Form::kName:
      return Read(node);
    case Form::kList:
      return List(node.children.size(), [&](size_t i) { return Expression(*node[i]); });
    case Form::kMap:
      return Map(
          node.children.size(), [&](size_t i) { return TextOf(*node[i]); },
          [&](size_t i) { return Expression(*(*node[i])[0]); });
    case Form::kGroup:
      return Expression(*node[0]);
    case Form::kCall:
      return CallNode(*node[0], node.From(1), {});
    case Form::kMethod:
      return CallMethod(node, {});
    case Form::kField:
      return CallLibrary("_field", {Expression(*node[0]), String(std::string(node.text))});
    case Form::kIndex: {
      Values operands = Expressions(node.children);
      At(node);
      return Apply(*this, Operator::kIndex, operands[0], operands[1]);
    }
    case Form::kUnary:
      if (node.text == "not") return Not(Condition(*node[0]));
      return CallLibrary("_negate", {Expression(*node[0])});
    case Form::kPipe:
      return Pipe(node);
    default:
      return Binary(node);
  }
}

}  // namespace mog::mol
