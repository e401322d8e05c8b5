// From the tree to the IR.

#pragma once

#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/dynamic/code.h"
#include "compiler/mol/check/names.h"

namespace mog::mol {

using dynamic::FunctionId;
using dynamic::Value;

class TranslationUnit final : public dynamic::Program {
 public:
  TranslationUnit(const parsing::Script& script, ir::Types& types, ir::Host& host);

  // A stable function of the top level needs no closure, and can be an entry.
  static bool IsPlain(const Binding& binding) {
    return binding.is_top_level && binding.is_stable();
  }
  FunctionId FunctionFor(const Node& definition);

  const parsing::Script& script;
  const Library library;
  Names names;
  std::unordered_map<const Binding*, ir::VariableId> variables;

 private:
  size_t LibraryArity(std::string_view name) override;
  void BuildLibraryFunction(std::string_view name, FunctionId id) override;

  std::unordered_map<const Node*, FunctionId> functions_;
};

// Lowers one function.
class Lowering : public dynamic::Code {
 public:
  Lowering(TranslationUnit& unit, FunctionId id, bool in_library = false)
      : Code(unit, id), unit_(unit), in_library_(in_library) {}

  // statements.cc
  void Body(const Node& block, std::span<const Node* const> parameters);

 private:
  using Values = std::vector<Value>;

  // statements.cc
  void OpenScope(const Node& block);
  void Statements(const Node& block);
  void Block(const Node& block);
  void Statement(const Node& node);
  void Declare(const Node& declaration, Value value);
  void CheckType(const Node* type, Value value, std::string_view name);
  void Set(const Node& node);
  void If(const Node& node);
  void While(const Node& node);
  void For(const Node& node);
  void Define(const Node& node);
  void Listen(const Node& node);
  void Guard(const Node& node);

  // expressions.cc
  void At(const Node& node);
  Value Expression(const Node& node);
  Values Expressions(std::span<const Node* const> nodes, Values values = {});
  Value Condition(const Node& node);
  Value Binary(const Node& node);
  Value Logic(const Node& node);
  Value Pipe(const Node& node);
  Value Stage(const Node& stage, Value input);

  // calls.cc
  // Runs `found` for the candidate that a name turns out to mean, or else `otherwise`.
  Value Lookup(const Node& name, const std::function<Value(const Candidate&)>& found,
               const Make& otherwise);
  Value Undefined(const Node& name);
  Value Read(const Node& name);
  // `piped` goes before the other arguments, here and in CallMethod.
  Value CallNode(const Node& callee, std::span<const Node* const> arguments, Values piped);
  Value CallMethod(const Node& node, Values piped);
  Value CallBinding(const Binding& binding, const Values& arguments);
  Value CallBuiltin(const Node& function, Values arguments);
  Value WrongCount(const Node& function, Value count);
  Value BuiltinValue(const Node& function);
  Value SpreadArguments(const Node& function);

  TranslationUnit& unit_;
  bool in_library_;
};

}  // namespace mog::mol
