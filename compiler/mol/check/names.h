// What each name refers to.
//
// MOL looks a name up when it is used, through the scopes around it, and a definition counts from
// when it is reached. Within one function that order is known beforehand. Only a use inside a
// function, of a name that a scope outside it declares later, has to ask at run time.

#pragma once

#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/dynamic/literals.h"
#include "compiler/mol/check/library.h"
#include "compiler/parsing/script.h"

namespace mog::mol {

struct Function;

// One name in one scope, however often it is declared there.
struct Binding {
  // Whether it is, from its definition on, always that one function.
  bool is_stable() const { return declarations == 1 && definition != nullptr && !is_assigned; }

  std::string_view name;
  // Its place in Names::bindings.
  size_t index = 0;
  const Function* owner = nullptr;
  // The first statement or parameter that declares it.
  const Node* first = nullptr;
  // A Define or Pipeline that does.
  const Node* definition = nullptr;
  uint32_t declarations = 0;
  bool is_top_level = false;
  // Whether one call of its owner may make it many times.
  bool is_in_loop = false;
  bool is_assigned = false;
  bool is_captured = false;
  // Whether it is read other than to be called.
  bool escapes = false;
  // Whether a use has to ask if it is declared yet.
  bool is_tested = false;
};

// The top level, a Define, a Pipeline or a Listen.
struct Function {
  std::vector<const Binding*> bindings;
  // By index: those of enclosing functions that it or one inside it uses, and that it sets itself.
  std::set<size_t> captured;
  std::set<size_t> assigned;
};

struct Candidate {
  const Binding* binding;
  // The annotation that a `set` must satisfy, or null.
  const Node* type;
  bool is_certain;
};

// The first candidate that is declared, or else the builtin, or else nothing.
struct Reference {
  std::vector<Candidate> candidates;
  const Node* builtin = nullptr;
  bool is_call = false;
};

struct Names {
  // Both take a root, and add what is under it.
  void ResolveScript(const parsing::Script& script, const Library& library, const Node& root);
  void ResolveLibraryFunction(const Library& library, const Node& function);

  std::deque<Binding> bindings;
  // By Block.
  std::unordered_map<const Node*, std::vector<const Binding*>> scopes;
  // By Let, For, Define, Pipeline or Parameter.
  std::unordered_map<const Node*, const Binding*> declared;
  // By the Block that is its body.
  std::unordered_map<const Node*, Function> functions;
  // By Name or Set. An intrinsic has none.
  std::unordered_map<const Node*, Reference> references;
};

// For a Number, or a minus sign before one. Nothing if it is neither, or not valid.
std::optional<dynamic::Number> NumberOf(const Node& node);
// For a String or an Entry.
std::string TextOf(const Node& node);
std::string GuardMessage(const Node& guard);
// As an error names it. `builtin` is the library function that it is a parameter of, if any.
std::string DescribeVariable(std::string_view name, std::string_view builtin);

}  // namespace mog::mol
