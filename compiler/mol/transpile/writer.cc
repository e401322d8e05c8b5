#include "compiler/mol/transpile/writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "compiler/mol/syntax/parser.h"

namespace mog::mol {

using dynamic::Quote;

Writer::Writer(const parsing::Script& script, const ir::Host& host,
               std::span<const std::string_view> reserved)
    : script_(script), host_(host), library_(host), reserved_(reserved) {}

std::string Writer::Write(std::string_view runtime, std::string_view start) {
  if (library_.uses_model) {
    script_.diagnostics.Report(diagnostics::Code::kUnsupportedFeature, {},
                               "a transpiled script has no model; leave out the option `model`");
    return "";
  }
  Tree tree = Parse(script_);
  names_.ResolveScript(script_, library_, *tree.root);

  // A name that nothing defines must not reach one of the target's own.
  std::map<std::string_view, bool> is_read;
  for (const auto& [name, reference] : names_.references) {
    if (reference.builtin != nullptr || !reference.candidates.empty()) continue;
    is_read[name->text] |= !reference.is_call;
  }
  for (const auto& [name, read] : is_read) undefined_[name] = FreshName(name);
  Definition main = {"_main", *tree.root};
  WriteFunction(main, [&] {
    for (const auto& [name, read] : is_read) {
      if (read) Unbound(undefined_[name]);
      if (!read) Stub(undefined_[name], fmt::format("{}({})", Need("_undefined"), Quote(name)));
    }
  });

  in_library_ = true;
  taken_.clear();
  for (std::string_view name : {"_runtime_error", "_wrong_count"}) Need(name);
  for (; !unwritten_.empty(); unwritten_.pop_front()) {
    const Node& function = *unwritten_.front();
    names_.ResolveLibraryFunction(library_, function);
    builtin_ = function.text;
    clashes_.clear();
    out_ += "\n";
    WriteFunction({std::string(function.text), *function[0], &function});
  }
  return fmt::format("{}\n{}\n{}\n", out_, runtime, start);
}

void Writer::Line(const std::string& text) { out_.append(depth_ * 4, ' ').append(text) += '\n'; }

std::string Writer::Need(std::string_view name) {
  if (needed_.emplace(name).second) unwritten_.push_back(library_.Find(name));
  return std::string(name);
}

bool Writer::IsFree(const std::string& name) const {
  return !taken_.contains(name) && std::ranges::count(reserved_, name) == 0 &&
         library_.Find(name) == nullptr;
}

std::string Writer::FreshName(std::string_view wanted) {
  std::string stem = (IsPrivate(wanted) ? "u" : "") + std::string(wanted);
  std::string name = stem;
  while (!IsFree(name)) name = fmt::format("{}_{}", stem, ++clashes_[stem] + 1);
  taken_.insert(name);
  return name;
}

Writer::Texts Writer::Parameters(const Definition& definition, std::string_view rest,
                                 std::string_view equals) {
  Texts texts;
  for (const Node* parameter : definition.parameters()) {
    const Node* type = (*parameter)[0];
    const Node* fallback = (*parameter)[1];
    texts.push_back(std::string(type != nullptr && type->text == "Rest" ? rest : "") +
                    NameOf(*parameter) +
                    (fallback != nullptr ? std::string(equals) + Expression(*fallback) : ""));
  }
  return texts;
}

void Writer::WriteFunction(const Definition& definition, const std::function<void()>& prologue) {
  const std::vector<const Binding*>& bindings = names_.functions.at(&definition.body).bindings;
  for (const Binding* binding : bindings) spelled_[binding] = FreshName(binding->name);
  OpenFunction(definition);
  if (prologue) prologue();
  for (const Node* parameter : definition.parameters()) {
    std::string checked = Checked(NameOf(*parameter), (*parameter)[0], parameter->text);
    if (checked != NameOf(*parameter)) Simple(checked);
  }
  WriteBlock(definition.body);
  CloseFunction(definition.body);
  for (const Binding* binding : bindings) taken_.erase(NameOf(*binding));
}

void Writer::WriteBlock(const Node& block) {
  for (const Binding* binding : names_.scopes.at(&block)) {
    Form first = binding->first->kind;
    if (first != Form::kParameter && first != Form::kFor) Announce(*binding);
  }
  for (const Node* statement : block.children) WriteStatement(*statement);
}

std::string Writer::Checked(const std::string& value, const Node* type, std::string_view name) {
  if (type == nullptr || type->text == "Rest") return value;
  return fmt::format("{}({}, {}, {})", Need("_check"), value, Quote(type->text),
                     Quote(DescribeVariable(name, builtin_)));
}

void Writer::WriteSet(const Node& node) {
  const std::vector<Candidate>& candidates = names_.references.at(&node).candidates;
  std::string value = Expression(*node[0]);
  auto assign = [&](const Candidate& candidate) {
    Simple(Place(*candidate.binding) + " = " + Checked(value, candidate.type, node.text));
  };
  auto fail = [&] { Simple(fmt::format("{}({})", Need("_undefined"), Quote(node.text))); };
  if (!candidates.empty() && candidates[0].is_certain) return assign(candidates[0]);
  Temporary(std::exchange(value, "_value"), [&] {
    if (candidates.empty()) return fail();
    for (const Candidate& candidate : candidates) {
      Open(candidate.is_certain              ? "else"
           : &candidate == candidates.data() ? "if"
                                             : "elif",
           IsSet(Place(*candidate.binding)));
      assign(candidate);
    }
    if (!candidates.back().is_certain) {
      Open("else", "");
      fail();
    }
    Close();
  });
}

void Writer::WriteIf(const Node& node) {
  size_t part = 0;
  for (; part + 1 < node.children.size(); part += 2) {
    Open(part == 0 ? "if" : "elif", Condition(*node[part]));
    WriteBlock(*node[part + 1]);
  }
  if (part < node.children.size()) {
    Open("else", "");
    WriteBlock(*node[part]);
  }
  Close();
}

// Only a name that has no other declaration can be the function's own in both targets.
void Writer::WriteDefinition(const Node& node) {
  const Binding& binding = *names_.declared.at(&node);
  if (binding.declarations == 1 && !binding.is_tested && Place(binding) == NameOf(binding)) {
    return WriteFunction({NameOf(binding), *node[0], &node});
  }
  std::string name = fmt::format("_function{}", ++unnamed_);
  WriteFunction({name, *node[0], &node});
  Declare(node, name);
}

void Writer::WriteStatement(const Node& node) {
  switch (node.kind) {
    case Form::kBlock:
      return WriteBlock(node);
    case Form::kLet:
      return Declare(node, Checked(Expression(*node[1]), node[0], node.text));
    case Form::kSet:
      return WriteSet(node);
    case Form::kIf:
      return WriteIf(node);
    case Form::kWhile:
      Open("while", Condition(*node[0]));
      WriteBlock(*node[1]);
      return Close();
    case Form::kFor:
      OpenFor(*names_.declared.at(&node),
              fmt::format("{}({})", Need("_items"), Expression(*node[0])));
      WriteBlock(*node[1]);
      return Close();
    case Form::kDefine:
    case Form::kPipeline:
      return WriteDefinition(node);
    case Form::kListen: {
      std::string name = fmt::format("_listener{}", ++unnamed_);
      WriteFunction({name, *node[0]});
      return Simple(fmt::format("{}({}, {})", Need("_listen"), Expression(*node[1]), name));
    }
    case Form::kGuard:
      return Guard(node);
    case Form::kReturn:
      return Simple("return " + (node[0] != nullptr ? Expression(*node[0]) : Constant("null")));
    case Form::kCommand:
      return Simple(fmt::format("{}({})", Need(fmt::format("_{}", node.text)),
                                fmt::join(Expressions(node.children), ", ")));
    default:
      return Simple(Expression(node));
  }
}

}  // namespace mog::mol
