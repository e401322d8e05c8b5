#include "compiler/cognos/check/check.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/cognos/check/lowering.h"
#include "compiler/cognos/syntax/parser.h"

namespace mog::cognos {
namespace {

using Mistake = diagnostics::Code;

constexpr std::string_view kLibraryText =
#include "cognos_library.inc"
    ;

// A suggestion takes time in proportion to the names that there are.
constexpr int kMaxSuggestions = 20;

ir::Layout TextLayout() {
  return {.null = "", .not_a_number = "NaN", .quoting = abi::Quoting::kKeysOnly};
}

void DeclareFlow(TranslationUnit& unit, const Node& flow) {
  size_t arity = flow.From(2).size();
  if (arity >= abi::kMaxParameters) {
    unit.Report(Mistake::kTooMany, flow,
                fmt::format("a flow may have {} parameters", abi::kMaxParameters - 1));
  }
  FunctionId id = unit.Declare(flow.text, unit.script.LineOf(flow.span), arity);
  if (!unit.flows.emplace(flow.text, TranslationUnit::Flow{&flow, id}).second) {
    unit.Report(Mistake::kDuplicateName, flow,
                fmt::format("there is already a flow '{}'", flow.text));
  }
}

// An argument that the request leaves out is its next line of input, and text becomes the type that
// the parameter has.
ir::Entry EntryFor(TranslationUnit& unit, const Node& flow, bool is_default) {
  ir::Entry entry = {std::string(flow.text), unit.flows.at(flow.text).function, {}, is_default};
  std::span<const Node* const> parameters = flow.From(2);
  if (parameters.empty()) return entry;
  for (const Node* parameter : parameters) {
    entry.parameters.push_back({std::string(parameter->text), unit.LibraryFunction("_next_line")});
  }
  auto bind = [&](dynamic::Code& c) {
    std::vector<Value> arguments;
    for (const Node* parameter : parameters) {
      arguments.push_back(c.CallLibrary(
          "_bind", {c.Argument(arguments.size()), c.String(std::string(parameter->text)),
                    c.String(std::string((*parameter)[0]->text))}));
    }
    return c.Call(entry.function, arguments);
  };
  entry.function =
      unit.Helper("entry " + entry.name, parameters.size(), unit.types.Dynamic(), bind);
  return entry;
}

}  // namespace

const dynamic::Library<Form>& Library() {
  static const dynamic::Library<Form> library(
      kLibraryText, [](const parsing::Script& script) { return Parse(script, true); });
  return library;
}

TranslationUnit::TranslationUnit(const parsing::Script& script, ir::Types& types, ir::Host& host)
    : Program(types, host, script.file().path(), {TextLayout()}), script(script) {}

void TranslationUnit::Report(Mistake code, const Node& node, std::string message) {
  script.diagnostics.Report(code, node.span, std::move(message));
}

std::string TranslationUnit::Suggest(std::string_view name,
                                     const std::function<std::vector<std::string_view>()>& names) {
  if (++suggestions_ > kMaxSuggestions) return "";
  std::vector<std::string_view> sorted = names();
  std::ranges::sort(sorted);
  std::string advice = diagnostics::SuggestNearest(name, sorted);
  return advice.empty() ? "" : "\nhint:" + advice.substr(1);
}

size_t TranslationUnit::LibraryArity(std::string_view name) {
  return Library().Find(name)->From(2).size();
}

void TranslationUnit::BuildLibraryFunction(std::string_view name, FunctionId id) {
  Lowering(*this, *Library().Find(name), id, true).Body();
}

std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics) {
  parsing::Script script = {sources, max_nesting, diagnostics};
  Tree tree = Parse(script);
  if (tree.root == nullptr) return nullptr;
  TranslationUnit unit(script, types, host);
  for (const Node* flow : tree.root->children) DeclareFlow(unit, *flow);
  if (script.diagnostics.has_errors()) return nullptr;
  const Node* main = FindEntry(*tree.root, "");
  for (const Node* flow : tree.root->children) {
    Lowering(unit, *flow, unit.flows.at(flow->text).function, false).Body();
    unit.module().entries.push_back(EntryFor(unit, *flow, flow == main));
  }
  return script.diagnostics.has_errors() ? nullptr : unit.Finish();
}

}  // namespace mog::cognos
