#include <fmt/format.h>

#include <ranges>
#include <utility>

#include "compiler/dynamic/operators.h"
#include "compiler/mol/transpile/writer.h"

namespace mog::mol {

using dynamic::Quote;

Writer::Texts Writer::Expressions(std::span<const Node* const> nodes, Texts texts) {
  for (const Node* node : nodes) texts.push_back(Expression(*node));
  return texts;
}

std::string Writer::Name(const Node& name) {
  auto found = names_.references.find(&name);
  if (found == names_.references.end()) return std::string(name.text);
  const Reference& reference = found->second;
  if (reference.builtin == nullptr && reference.candidates.empty()) return undefined_.at(name.text);
  std::string text;
  if (reference.builtin != nullptr) {
    text = Need(name.text);
  } else if (!reference.candidates.back().is_certain) {
    text = fmt::format("{}({})", Need("_undefined"), Quote(name.text));
  }
  for (const Candidate& candidate : reference.candidates | std::views::reverse) {
    std::string place = Place(*candidate.binding);
    text = candidate.is_certain ? place : Choice(IsSet(place), place, text);
  }
  return text;
}

// MOL looks a name up after it has the arguments, which matters only if those can change the answer
// or the lookup can fail.
std::string Writer::Call(const Node& callee, std::span<const Node* const> arguments, Texts piped) {
  if (callee.text == "__option" && in_library_) {
    auto found = host_.options.find(TextOf(*arguments[0]));
    return found == host_.options.end() ? Constant("null") : Quote(found->second);
  }
  std::string list = fmt::to_string(fmt::join(Expressions(arguments, std::move(piped)), ", "));
  auto reference = names_.references.find(&callee);
  if (reference != names_.references.end() && !reference->second.candidates.empty()) {
    const Candidate& first = reference->second.candidates[0];
    if (!first.is_certain || (first.binding->is_assigned && first.binding->is_captured)) {
      return fmt::format("_call_late([{}], {})", list, Lambda("", Name(callee)));
    }
  }
  if (callee.kind == Form::kName) return fmt::format("{}({})", Name(callee), list);
  // It may be a literal, which the target would not let be called.
  return fmt::format("{}({})({})", Need("_callee"), Expression(callee), list);
}

std::string Writer::Method(const Node& node, Texts piped) {
  piped.insert(piped.begin(), Expression(*node[0]));
  std::string list = fmt::to_string(fmt::join(Expressions(node.From(1), std::move(piped)), ", "));
  if (const Node* method = library_.FindMethod(node.text)) {
    return fmt::format("{}({})", Need(method->text), list);
  }
  return fmt::format("{}([{}][0], {})", Need("_no_method"), list, Quote(node.text));
}

// `a |> f(x)` is `f(a, x)`, unless `f` has to be computed, which comes after `a`.
std::string Writer::Stage(const Node& stage, const std::string& input) {
  const Node& callee = stage.kind == Form::kCall ? *stage[0] : stage;
  auto call = [&](const std::string& first) {
    if (stage.kind == Form::kMethod) return Method(stage, {first});
    if (stage.kind == Form::kCall) return Call(callee, stage.From(1), {first});
    return Call(callee, {}, {first});
  };
  if (callee.kind == Form::kName) return call(input);
  return fmt::format("({})({})", Lambda("_piped", call("_piped")), input);
}

std::string Writer::Binary(const Node& node) {
  if (node.text == "and" || node.text == "or") return Logic(node);
  auto op = dynamic::OperatorFor(node.text, dynamic::Operator::kDivideExactly);
  std::string function = Need(LibraryName(op));
  return fmt::format("{}({})", function, fmt::join(Expressions(node.children), ", "));
}

std::string Writer::Expression(const Node& node) {
  if (std::optional<dynamic::Number> number = NumberOf(node)) {
    if (const int64_t* integer = std::get_if<int64_t>(&*number)) return Integer(*integer);
    std::string text = fmt::to_string(std::get<double>(*number));
    return text.find_first_of(".e") == text.npos ? text + ".0" : text;
  }
  switch (node.kind) {
    case Form::kString:
      return Quote(TextOf(node));
    case Form::kConstant:
      return Constant(node.text);
    case Form::kName:
      return Name(node);
    case Form::kList:
      return fmt::format("[{}]", fmt::join(Expressions(node.children), ", "));
    case Form::kMap: {
      Texts entries;
      for (const Node* entry : node.children) {
        entries.push_back(fmt::format("[{}, {}]", Quote(TextOf(*entry)), Expression(*(*entry)[0])));
      }
      return fmt::format("_map([{}])", fmt::join(entries, ", "));
    }
    case Form::kGroup:
      return Expression(*node[0]);
    case Form::kCall:
      return Call(*node[0], node.From(1));
    case Form::kMethod:
      return Method(node);
    case Form::kField:
      return fmt::format("{}({}, {})", Need("_field"), Expression(*node[0]), Quote(node.text));
    case Form::kIndex:
      return fmt::format("{}({})", Need("_index"), fmt::join(Expressions(node.children), ", "));
    case Form::kUnary:
      if (node.text == "not") return Not(*node[0]);
      return fmt::format("{}({})", Need("_negate"), Expression(*node[0]));
    case Form::kPipe: {
      std::string text = Expression(*node[0]);
      for (const Node* stage : node.From(1)) text = Stage(*stage, text);
      return text;
    }
    default:
      return Binary(node);
  }
}

}  // namespace mog::mol
