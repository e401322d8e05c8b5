// One walk over the tree checks types and builds the IR. What is certain to be wrong is reported,
// and what only might be is checked when it runs.

#pragma once

#include <fmt/core.h>

#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/mochi/check/emitter.h"
#include "compiler/mochi/syntax/tree.h"
#include "compiler/parsing/scopes.h"
#include "compiler/parsing/script.h"

namespace mog::mochi {

using diagnostics::Code;
using source::Span;

struct Function {
  const Node* syntax;
  ir::FunctionId id{};
  std::vector<const Type*> parameters;
  // Null while it is being inferred.
  const Type* result = nullptr;
  // Only a top-level function is not. A named one that is has a variable for it.
  bool is_closure = false;
  ir::VariableId closure{};
  // Whether the walk has come to its declaration.
  bool is_reached = false;
};

struct Binding {
  const Type* type = nullptr;
  ir::VariableId variable{};
  bool is_top_level = false;
  // If a function might use this local before its `let` has run: whether that has.
  std::optional<ir::VariableId> is_set;
  // For a named function, in place of the rest.
  Function* function = nullptr;
};

class Checker : Emitter {
 public:
  Checker(const parsing::Script& script, ir::Module& module) : Emitter(module), script_(script) {}

  void CheckProgram(const Node& program);

 private:
  using enum Form;
  using Nodes = std::span<const Node* const>;
  using Scope = parsing::Scopes<Binding>::Inner;

  // The start of a block, where what is hoisted is added once it is known.
  struct Opening {
    ir::Builder* builder;
    ir::BlockId block;
    bool is_top_level;
    bool has_functions;
  };

  // A `let` that the walk has not come to. Only a nested function may mention it.
  struct Upcoming {
    const Node* syntax;
    Opening opening;
    std::optional<Binding> binding;
  };

  // A `return` that waits for its function's result type.
  struct Exit {
    std::optional<ir::BlockId> block;
    Operand value;
    Span span;
  };

  // What the statements being checked are in.
  struct Context {
    // Null outside a function, and in a test or a handler.
    Function* function = nullptr;
    std::vector<Exit> exits;
    bool in_test = false;
  };

  void SetLine(Span span) { b().set_line(script_.LineOf(span)); }

  template <typename... Arguments>
  Operand Fail(Code code, Span span, fmt::format_string<Arguments...> message,
               Arguments&&... arguments) {
    script_.diagnostics.Report(code, span,
                               fmt::format(message, std::forward<Arguments>(arguments)...));
    return Invalid();
  }
  // No code is made once there is an error, so any value will do.
  Operand Invalid() { return {types_.Of(Sort::kError), b().Unit()}; }

  // names.cc
  void CheckBlock(const Node& block);
  void MakeClosures(std::span<Function* const> functions, const Opening& opening);
  static void Amend(const Opening& opening, const std::function<void(ir::Builder&)>& add);
  void Declare(const Node& node, Binding binding);
  void DeclareValue(const Node& node, const Operand& value);
  bool IsEarly(const Opening& opening) const;
  Binding NewVariable(const Node& let, const Type* type, const Opening& opening, bool is_early);
  void Initialize(const Binding& binding, Value value);
  const Type* Foresee(const Node& let);
  void CheckLet(const Node& node, const Opening& opening);
  Binding* Find(const Node& name);
  void Reach(const Binding& binding, const Node& name);
  Operand CheckName(const Node& node);
  Operand ReportUnknown(const Node& name);
  void CheckAssign(const Node& node);

  // functions.cc
  const Type* ResolveType(const Node& node);
  bool CheckArity(Nodes parameters, Span span);
  std::vector<const Type*> ResolveParameters(const Node& function);
  ir::FunctionId NewFunction(std::string name, Span span, std::vector<const ir::Type*> parameters);
  Function& DeclareFunction(const Node& node, bool is_closure);
  const Type* DeclaredResult(const Node& function);
  void SetResult(Function& function, const Type* result);
  const Type* TypeOf(Function& function);
  Operand FunctionValue(Function& function);
  void CheckFunction(Function& function);
  const Type* InferResult(std::span<const Exit> exits);
  void CheckReturn(const Node& node);
  void Leave(Context& context, const Operand& value, Span span);
  Operand CheckLambda(const Node& node);
  void AddEntry(const Function& function);

  // statements.cc
  void CheckStatement(const Node& node);
  void CheckIf(const Node& node);
  void CheckFor(const Node& node);
  void CheckTest(const Node& node);
  void CheckExpect(const Node& node);
  Value CheckDetached(std::string name, const Node& node, const Type* event);

  // events.cc
  const Type* ResolveFields(const Node& block);
  void CheckStream(const Node& node, const Opening& opening);
  void CheckHandler(const Node& node);
  void DeliverEvents();

  // expressions.cc
  Operand CheckExpression(const Node& node);
  Value CheckAs(const Node& node, const Type* type);
  Value Require(const Operand& operand, const Type* type, Span span);
  Operand CheckNumber(const Node& digits, bool negative, Span span);
  Value CheckItems(Nodes nodes);
  Operand CheckUnary(const Node& node);
  Operand Apply(const Node& op, Operand left, Operand right);
  Operand CheckEquality(const Node& op, const Operand& left, const Operand& right);
  Operand CheckSequence(const Node& node, Code code);
  Operand CheckSubscript(const Node& node);
  Operand CheckMember(const Node& node);

  // calls.cc
  Operand CheckCall(const Node& node);
  Operand CallTyped(const Node& node, const Operand& callee, Function* named);
  Operand CallPrint(const Node& node);
  static bool IsBuiltin(std::string_view name);
  Operand BuiltinValue(const Node& name);

  const parsing::Script& script_;
  parsing::Scopes<Binding> scopes_;
  parsing::Scopes<Upcoming> upcoming_;
  parsing::Scopes<const Type*> streams_;
  std::deque<Function> functions_;
  Context top_level_context_;
  Context* context_ = &top_level_context_;
  // Whether a top-level function has been mentioned ahead of its declaration. Only then can code
  // run before a top-level `let` that it sees.
  bool jumps_ahead_ = false;
  bool has_tests_ = false;
  // Two global arrays, once there is a handler: of streams' names, and of closures.
  struct Handlers {
    ir::VariableId streams;
    ir::VariableId closures;
  };
  std::optional<Handlers> handlers_;
  Opening top_level_{};
};

}  // namespace mog::mochi
