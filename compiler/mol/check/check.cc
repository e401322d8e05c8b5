#include "compiler/mol/check/check.h"

#include "compiler/mol/check/lowering.h"
#include "compiler/mol/syntax/parser.h"

namespace mog::mol {
namespace {

// That of `to_text`, which is Python's. The library's `_shown` differs for what is not nested.
ir::Layout TextLayout() {
  return {.null = "None",
          .yes = "True",
          .no = "False",
          .empty_fraction = ".0",
          .lowest_plain_exponent = -4,
          .highest_plain_exponent = 15,
          .quoting = abi::Quoting::kSingle};
}

}  // namespace

TranslationUnit::TranslationUnit(const parsing::Script& script, ir::Types& types, ir::Host& host)
    : Program(types, host, script.file().path(), {TextLayout(), /*empty_map_is_true=*/true}),
      script(script),
      library(host) {}

FunctionId TranslationUnit::FunctionFor(const Node& definition) {
  auto [slot, is_new] = functions_.try_emplace(&definition);
  if (is_new) {
    slot->second = Declare(definition.text, script.LineOf(definition.span),
                           definition.From(1).size(), !IsPlain(*names.declared.at(&definition)));
  }
  return slot->second;
}

size_t TranslationUnit::LibraryArity(std::string_view name) {
  return library.Find(name)->From(1).size();
}

void TranslationUnit::BuildLibraryFunction(std::string_view name, FunctionId id) {
  const Node& function = *library.Find(name);
  names.ResolveLibraryFunction(library, function);
  Lowering(*this, id, true).Body(*function[0], function.From(1));
}

std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics) {
  parsing::Script script = {sources, max_nesting, diagnostics};
  Tree tree = Parse(script);
  if (tree.root == nullptr) return nullptr;
  TranslationUnit unit(script, types, host);
  unit.names.ResolveScript(script, unit.library, *tree.root);
  if (script.diagnostics.has_errors()) return nullptr;
  unit.module().initializer = unit.Declare("<top level>", 1, 0);
  Lowering(unit, *unit.module().initializer).Body(*tree.root, {});
  return unit.Finish();
}

}  // namespace mog::mol
