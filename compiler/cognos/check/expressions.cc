#include <fmt/core.h>

#include "compiler/cognos/check/lowering.h"
#include "compiler/dynamic/intrinsics.h"
#include "compiler/dynamic/literals.h"
#include "compiler/dynamic/operators.h"

namespace mog::cognos {
namespace {

using dynamic::Operator;
using Mistake = diagnostics::Code;

// Of a string, a piece of an f-string, or a string in escaped quotes inside one.
std::string TextOf(const Node& node) {
  std::string_view text = node.text;
  size_t before = text[0] == 'f' || text[0] == '\\' ? 2 : 1;
  size_t after = text[0] == '\\' ? 2 : 1;
  bool in_template = text[0] == 'f' || text[0] == '}';
  return dynamic::Unescape(text.substr(before, text.size() - before - after),
                           in_template ? "nt\"\\{}" : "nt\"\\");
}

std::string_view HintForForeignValue(std::string_view name) {
  if (name == "True" || name == "False") return "\nhint: write 'true' or 'false'";
  return name == "None" || name == "none" || name == "null" ? "\nhint: None has no literal" : "";
}

}  // namespace

Value Lowering::NumberLiteral(const Node& node, const std::string& text) {
  std::optional<dynamic::Number> number = dynamic::ReadNumber(text, false);
  if (!number) dynamic::ReportNumber(unit_.script, node.span, text);
  return Literal(number.value_or(int64_t{0}));
}

Value Lowering::Read(const Node& name) {
  auto found = variables_.find(name.text);
  if (found != variables_.end()) {
    Value value = Load(found->second.id);
    if (found->second.is_surely_set) return value;
    At(name);
    Emit(
        ir::Op::kCheckSet, types().Unit(),
        {IsPresent(value), String(fmt::format("undefined variable '{}' — nothing has been assigned "
                                              "to it yet",
                                              name.text))});
    return value;
  }
  if (unit_.flows.contains(name.text) || (name.text[0] != '_' && Library().Find(name.text))) {
    unit_.Report(Mistake::kNotAValue, name,
                 fmt::format("'{0}' is not a value\nhint: call it, as in {0}(...)", name.text));
    return d.Null();
  }
  std::string hint(HintForForeignValue(name.text));
  if (hint.empty()) {
    hint = unit_.Suggest(name.text, [&] {
      std::vector<std::string_view> names;
      for (const auto& [other, variable] : variables_) names.push_back(other);
      return names;
    });
  }
  unit_.Report(Mistake::kUnknownName, name,
               fmt::format("undefined variable '{}'{}", name.text, hint));
  return d.Null();
}

Value Lowering::Unary(const Node& node) {
  if (node.text == "not") return Not(Truth(Expression(*node[0])));
  if (node[0]->kind == Form::kNumber) return NumberLiteral(node, "-" + std::string(node[0]->text));
  return CallLibrary("_negate", {Expression(*node[0])});
}

Value Lowering::Binary(const Node& node) {
  Value left = Expression(*node[0]);
  if (node.text == "and" || node.text == "or") {
    bool is_or = node.text == "or";
    return Choose(
        is_or ? Not(Truth(left)) : Truth(left), [&] { return Truth(Expression(*node[1])); },
        Bool(is_or));
  }
  Operator op = dynamic::OperatorFor(node.text, Operator::kDivide);
  if (op >= Operator::kEqual && node[0]->kind == Form::kUnary && node[0]->text == "not") {
    unit_.Report(Mistake::kTightNot, *node[0],
                 fmt::format("'not' applies before '{0}' does\nhint: write not (a {0} b), or else "
                             "(not a) {0} b",
                             node.text));
  }
  Value right = Expression(*node[1]);
  At(node);
  return Apply(*this, op, left, right);
}

Value Lowering::Template(const Node& node) {
  Value parts = List(node.children.size(), [&](size_t i) { return Text(Expression(*node[i])); });
  return dynamic::CallIntrinsic(*this, "__join", {parts, String("")});
}

Value Lowering::Expression(const Node& node) {
  switch (node.kind) {
    case Form::kNumber:
      return NumberLiteral(node, std::string(node.text));
    case Form::kString:
      return String(TextOf(node));
    case Form::kBool:
      return d.Bool(node.text == "true");
    case Form::kName:
      return Read(node);
    case Form::kTemplate:
      return Template(node);
    case Form::kList:
      return List(node.children.size(), [&](size_t i) { return Expression(*node[i]); });
    case Form::kMap:
      return Map(
          node.children.size(), [&](size_t i) { return TextOf(*node[i]); },
          [&](size_t i) { return Expression(*(*node[i])[0]); });
    case Form::kGroup:
    case Form::kNamed:
      return Expression(*node[0]);
    case Form::kCall:
      return CallFlow(node);
    case Form::kMethod:
      return CallMethod(node);
    case Form::kField:
      if (node.text == "length") return CallLibrary("_method_length", {Expression(*node[0])});
      if (node.text == "has_tool_calls") return CallLibrary("_has_calls", {Expression(*node[0])});
      return CallLibrary("_field", {Expression(*node[0]), String(std::string(node.text))});
    case Form::kIndex: {
      Values operands = {Expression(*node[0]), Expression(*node[1])};
      At(node);
      return Apply(*this, Operator::kIndex, operands[0], operands[1]);
    }
    case Form::kUnary:
      return Unary(node);
    default:
      return Binary(node);
  }
}

}  // namespace mog::cognos
