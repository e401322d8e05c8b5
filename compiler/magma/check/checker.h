// One walk over the tree checks types and builds the IR.

#pragma once

#include <fmt/core.h>

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/ir/builder.h"
#include "compiler/ir/host.h"
#include "compiler/magma/check/assignments.h"
#include "compiler/magma/check/types.h"
#include "compiler/magma/syntax/tree.h"
#include "compiler/parsing/scopes.h"
#include "compiler/parsing/script.h"

namespace mog::magma {

using diagnostics::Code;
using ir::Op;
using ir::RuntimeFunction;
using ir::Value;
using source::Span;

// An instruction whose type is still open, because only integer literals went into it.
struct Unsettled {
  Value value;
  // Null unless it is a literal.
  const Node* digits = nullptr;
  bool negative = false;
  Span span;
};

struct Operand {
  const Type* type;
  Value value;
  Span span;
  // Whether it is an aggregate that nothing else refers to, and so needs no copy.
  bool is_fresh = false;
  std::vector<Unsettled> unsettled;
};

// What can be read, and perhaps assigned or pointed to.
struct Place {
  const Type* type;
  // If absent, the value is in `variable`.
  std::optional<Value> address;
  ir::VariableId variable{};
  // The name of the immutable binding that it is, or is a part of.
  std::string_view immutable;
  bool is_temporary = false;
};

struct Binding {
  const Type* type;
  ir::VariableId variable{};
  // Whether the variable holds the address of the value.
  bool in_memory = false;
  bool is_mutable = false;
  ir::FunctionId owner{};
  // Set for a top-level function, which has no variable.
  std::optional<ir::FunctionId> function;
  // The closure that stands for that function, once it has been used as a value.
  std::optional<ir::FunctionId> closure;
};

class Checker {
 public:
  Checker(const parsing::Script& script, ir::Types& lowered, ir::Host& host);

  std::unique_ptr<ir::Module> CheckProgram(const Node& program);

 private:
  using enum Form;
  using Nodes = std::span<const Node* const>;
  using Scope = parsing::Scopes<Binding>::Inner;

  // The function being built, for as long as this lives.
  struct Frame {
    Frame(Checker& checker, ir::FunctionId id, const Type* result);
    ~Frame() { checker.frame_ = outer; }
    Frame(const Frame&) = delete;
    Frame& operator=(const Frame&) = delete;

    Checker& checker;
    Frame* outer;
    ir::Builder builder;
    const Type* result;
  };

  ir::Builder& b() { return frame_->builder; }
  void SetLine(Span span) { b().set_line(script_.LineOf(span)); }

  template <typename... Arguments>
  Operand Fail(Code code, Span span, fmt::format_string<Arguments...> message,
               Arguments&&... arguments) {
    script_.diagnostics.Report(code, span,
                               fmt::format(message, std::forward<Arguments>(arguments)...));
    return Invalid();
  }
  // No code is made once there is an error, so any value will do.
  Operand Invalid() { return {types_.Error(), b().Unit()}; }

  // declarations.cc
  void DeclareStructs(Nodes declarations);
  void LayOut(Type& record, std::unordered_set<const Type*>& open);
  const Type* ResolveType(const Node& node);
  const Type* ResolveValueType(const Node& node);
  const Type* ResolveArrayType(const Node& node);
  const Type* FindType(std::string_view name, Span span);
  const Type* MakeFunctionType(Nodes parameters, const Node* result, Span span);
  const Type* SignatureOf(const Node& function);
  Binding& Declare(const Node& node, Binding binding);
  ir::FunctionId NewFunction(std::string_view name, Span span, const Type* type, bool is_closure);
  void CheckBody(const Node& function, ir::FunctionId id, const Type* type);
  void CheckLoneExpression(const Node& value);
  void AddEntry(const Node& function, const Binding& binding);

  // statements.cc
  void CheckStatement(const Node& node);
  void CheckScoped(const Node& statement);
  void CheckLet(const Node& node);
  void CheckReturn(const Node& node);
  void CheckBranches(const Node& node, const std::function<void(const Node&)>& check_branch);
  void CheckLoop(const Node* condition, const Node& body, const Node* step);
  Value CheckCondition(const Node& node);

  // expressions.cc. `hint` only helps an array literal to its type, and may be null.
  Operand CheckExpression(const Node& node, const Type* hint = nullptr);
  Operand Dispatch(const Node& node, const Type* hint);
  Operand CheckAs(const Node& node, const Type* type);
  Operand CheckValue(const Node& node, const Type* hint = nullptr);
  Operand CheckChoice(const Node& node, const Type* hint);
  Operand CheckArray(const Node& node, const Type* hint);
  Operand CheckConstruct(const Node& node);
  Operand CheckFunctionLiteral(const Node& node);
  Operand FunctionValue(Binding& binding, ir::FunctionId function);
  Operand CheckCall(const Node& node);
  bool CheckCount(const Node& call, size_t wanted);
  Operand Abandon(const Node& call);

  // conversions.cc
  Operand CheckNumber(const Node& digits, bool negative, Span span);
  bool Adapts(const Operand& operand, const Type* type);
  void Settle(Operand& operand, const Type* type);
  Operand Concrete(Operand operand);
  Operand Require(Operand operand, const Type* type);
  bool Unify(Operand& left, Operand& right);
  const Type* CommonType(std::span<const Operand> operands);
  Operand CheckCast(const Node& node);

  // operators.cc
  Operand CheckChain(const Node& node);
  Operand CheckLogical(const Node& node);
  Operand CheckUnary(const Node& node);
  Operand Apply(std::string_view op, Operand left, Operand right, Span span);
  Operand Compare(std::string_view op, const Operand& left, const Operand& right);

  // places.cc
  void FindAddressed(const Node* node);
  Binding& Bind(const Node& node, const Type* type, std::optional<Operand> value, bool is_mutable);
  Place CheckPlace(const Node& node, bool overwrites = false);
  Place NamedPlace(const Node& node, bool overwrites);
  Place CheckOwner(const Node& node);
  const Field* FindField(const Type* type, const Node& node);
  Place CheckMember(const Node& node);
  Place CheckIndex(const Node& node);
  Place Dereference(const Operand& pointer, Span span);
  void TrapUnlessPresent(Value reference, const std::string& message);
  Place Temporary(const Operand& operand);
  Operand CheckAssign(const Node& node);
  Operand CheckAddress(const Node& node);
  Operand Read(const Place& place);
  void Write(Value address, const Operand& operand);
  Operand Own(Operand operand);
  Value Allocate(const Type* type);
  Value Offset(Value address, uint64_t bytes);

  // library.cc
  void CheckImport(const Node& node);
  Operand CallLibrary(const Node& call);
  Operand CallText(const Node& call, std::string_view function);
  Operand CallOnNumbers(const Node& call, std::string_view function);
  Operand CheckPrintable(const Node& node);

  // capabilities.cc
  Operand CallCapability(const Node& call, std::string_view capability, const Node& name);
  std::vector<Value> PassToHost(const Node& call, const ir::HostFunction& function);

  const parsing::Script& script_;
  ir::Types& lowered_;
  ir::Host& host_;
  Types types_;
  std::unique_ptr<ir::Module> module_;
  Frame* frame_ = nullptr;
  parsing::Scopes<Binding> scopes_;
  parsing::Scopes<Type*> structs_;
  Assignments assigned_;
  std::unordered_set<std::string_view> imported_;
  // Every name that `&` is applied to, in the whole program or else in the current function.
  std::unordered_set<std::string_view> addressed_;
};

}  // namespace mog::magma
