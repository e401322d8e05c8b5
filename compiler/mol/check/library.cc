#include "compiler/mol/check/library.h"

#include <string>

#include "compiler/dynamic/library.h"
#include "compiler/mol/syntax/parser.h"

namespace mog::mol {
namespace {

constexpr std::string_view kStandardText =
#include "mol_library.inc"
    ;

constexpr std::string_view kModelText =
#include "mol_model.inc"
    ;

Tree ParseLibrary(const parsing::Script& script) { return Parse(script, true); }

const dynamic::Library<Form>& Standard() {
  static const dynamic::Library<Form> library(kStandardText, ParseLibrary);
  return library;
}

const dynamic::Library<Form>& OnModel() {
  static const dynamic::Library<Form> library(kModelText, ParseLibrary);
  return library;
}

}  // namespace

Library::Library(const ir::Host& host) : uses_model(host.Option("model") == "true") {}

const Node* Library::Find(std::string_view name) const {
  const Node* found = uses_model ? OnModel().Find(name) : nullptr;
  return found != nullptr ? found : Standard().Find(name);
}

const Node* Library::FindMethod(std::string_view name) const {
  return Find("_method_" + std::string(name));
}

std::vector<std::string_view> Library::PublicNames() const {
  std::vector<std::string_view> names = Standard().Names();
  std::erase_if(names, IsPrivate);
  return names;
}

Arity::Arity(const Node& function) {
  for (const Node* parameter : function.From(1)) {
    has_rest = (*parameter)[0] != nullptr && (*parameter)[0]->text == "Rest";
    if (has_rest) break;
    ++most;
    if ((*parameter)[1] == nullptr) ++least;
  }
}

}  // namespace mog::mol
