// One walk over the tree checks names and calls, and builds the IR.

#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/cognos/syntax/tree.h"
#include "compiler/dynamic/code.h"
#include "compiler/dynamic/library.h"

namespace mog::cognos {

using dynamic::FunctionId;
using dynamic::Value;

// The flows of library/*.cog. A script sees those whose names do not start with an underscore, and
// `x.upper()` calls `_method_upper(x)`. A parameter may have a default, and one of the type Rest
// takes all arguments as a list.
const dynamic::Library<Form>& Library();

class TranslationUnit final : public dynamic::Program {
 public:
  struct Flow {
    const Node* node;
    FunctionId function;
  };

  TranslationUnit(const parsing::Script& script, ir::Types& types, ir::Host& host);

  void Report(diagnostics::Code code, const Node& node, std::string message);
  // A line with a hint, if one of the `names` is near. Only the first mistakes get one.
  std::string Suggest(std::string_view name,
                      const std::function<std::vector<std::string_view>()>& names);

  const parsing::Script& script;
  std::unordered_map<std::string_view, Flow> flows;

 private:
  size_t LibraryArity(std::string_view name) override;
  void BuildLibraryFunction(std::string_view name, FunctionId id) override;

  int suggestions_ = 0;
};

// Lowers one flow.
class Lowering : public dynamic::Code {
 public:
  Lowering(TranslationUnit& unit, const Node& flow, FunctionId id, bool in_library)
      : Code(unit, id), unit_(unit), flow_(flow), in_library_(in_library) {}

  // statements.cc
  void Body();

 private:
  using Values = std::vector<Value>;

  // A flow has one scope. A variable is 0 until it is assigned.
  struct Variable {
    ir::VariableId id;
    bool is_surely_set = false;
  };

  // statements.cc
  void At(const Node& node);
  void DeclareVariables(const Node& node);
  void Assign(std::string_view name, Value value);
  // What `run` assigns may not have been assigned afterwards.
  void Perhaps(const std::function<void()>& run);
  void Block(const Node& block);
  void Statement(const Node& node);
  void If(const Node& node);
  void LoopBody(Loop loop, const Node& block);
  void LoopStatement(const Node& node);
  void JumpStatement(const Node& node);
  void Leave(Value value);

  // types.cc
  bool IsValid(const Node& type);
  // Gives the value, with an Int made a Float where the type has one, or traps.
  Value Conform(Value value, const Node& type, const std::string& what);
  Value Descriptor(const Node& type);

  // expressions.cc
  Value Expression(const Node& node);
  Value NumberLiteral(const Node& node, const std::string& text);
  Value Read(const Node& name);
  Value Unary(const Node& node);
  Value Binary(const Node& node);
  Value Template(const Node& node);

  // calls.cc
  Value CallFlow(const Node& call);
  Value CallMethod(const Node& call);
  // The arguments in the callee's order, or nothing after a mistake.
  std::optional<Values> Bind(const Node& call, const Node& callee);
  Value Abandon(const Node& call);

  TranslationUnit& unit_;
  const Node& flow_;
  bool in_library_;
  std::unordered_map<std::string_view, Variable> variables_;
  std::vector<Variable*> newly_set_;
  std::vector<Loop> loops_;
};

// As it is written: "List[Int]".
std::string Spell(const Node& type);

}  // namespace mog::cognos
