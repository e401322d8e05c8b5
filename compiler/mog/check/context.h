// The state of one pass over the program's code. Checking and building the IR are the same walk.

#pragma once

#include <deque>
#include <list>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include "compiler/ir/builder.h"
#include "compiler/mog/check/program.h"

namespace mog::check {

using ir::BlockId;
using ir::Op;
using ir::RuntimeFunction;
using ir::Value;
using syntax::As;
using syntax::Expr;

// A checked expression.
struct Operand {
  const Type* type;
  Value value;
  // Set if it is just a number as written, which can still take another numeric type.
  const Expr* literal = nullptr;
};

// What an expression's context will do with it.
struct Want {
  // The type that would suit. It guides literals and inference, and is not enforced. May be null.
  const Type* type = nullptr;
  // The value is not used.
  bool discarded = false;
  // It ends a function's body, where giving no value is a missing return.
  bool is_tail = false;
  // It stands directly under `?`, `is`, or a `match` on variants.
  bool fallible = false;
  // Even so an optional would be of no use: it stands under `await`, or is matched with `ok`.
  bool rejects_optional = false;
  // It is awaited at once, so a call need not become a task.
  bool awaited = false;
  // It stands under `spawn`, so any call becomes a task.
  bool spawned = false;
  // If a `for` goes over it, how many names that binds.
  uint8_t loop_names = 0;

  bool takes_optional() const { return fallible && !rejects_optional; }
  // What is left for a branch or a block's last expression.
  Want ForBranch() const { return {type, discarded, is_tail}; }
};

struct Local {
  ir::VariableId variable;
  Span declared;
  // For a nested function, which can be called with names and defaults.
  const Signature* signature = nullptr;
  size_t loop_depth = 0;
  uint32_t uses = 0;
  // Its first value, if that is a number as written and gave it its type.
  const Expr* literal = nullptr;
  // For a loop's copy of a row of an soa: where an assignment to one of its fields also goes.
  struct Row {
    ir::VariableId columns;
    ir::VariableId index;
  };
  std::optional<Row> row;
};

// Somewhere to jump to, and how many `with` blocks are open there.
struct Target {
  BlockId block;
  int with_depth;
};

struct Loop {
  Target exit;
  Target next;
};

struct Catch {
  Target handler;
  ir::VariableId message;
};

struct FunctionState;

struct Context {
  explicit Context(Program& program);

  ir::Builder& b();
  const Type* Resolve(const Type* type) { return program.inference.Resolve(type); }
  const Type* error() const { return program.inference.error(); }

  // The builder goes by the value's own type, so that too must lose the holes that are now filled.
  Operand Result(Value value) {
    const Type*& type = b().function()[value].type;
    return {type = Resolve(type), value};
  }
  Operand Unit() { return Result(b().Unit()); }
  // Stands for an expression about which nothing more can be said.
  Operand Invalid() { return Result(b().Constant(error(), 0)); }
  Operand Fail(Code code, Span span, std::string message, std::vector<Fix> fixes = {});
  // Whether the type is known. If not, the caller gives up without a word of its own.
  bool Known(const Type* type, Span span);
  // Traps from here on are blamed on the line where the span starts.
  void MoveTo(Span span);

  // Names
  Local& Declare(const syntax::Name& name, const Type* type);
  // Looks in the open scopes and then among the package's globals.
  Local* FindVariable(std::string_view name, Span use);
  void AddVariableNames(Names& names) const;
  // Notes that the code being checked may run a function of this package.
  void MayCallInto(const Package& callee);

  // A function with no parameters that gives a default value. Its body is checked later.
  ir::FunctionId DefaultFunction(const Expr& value, const Type* type, Package& owner);
  ir::FunctionId NewFunction(std::string name, Span span, std::vector<const Type*> parameters,
                             const Type* result);

  Program& program;
  ir::Types& types;
  std::unique_ptr<ir::Module> module;
  Package* package = nullptr;
  FunctionState* function = nullptr;
  // The brace of a plain string's interpolation, while its value is being checked.
  std::optional<Span> interpolation;
  // For advice: the variables whose values are being checked, the latest key of a map literal, and
  // the blocks that are open.
  std::string_view binding;
  std::string_view assigning;
  const Expr* map_key = nullptr;
  std::vector<syntax::List<const syntax::Statement*>> open_blocks;
  // The first use of a value whose type nothing tells.
  std::optional<Span> uninferred;

  std::unordered_map<std::string_view, std::list<Local>> locals;
  // The names in `locals`, in the order of their declaration.
  std::vector<std::string_view> declared;
  int scope_depth = 0;
  std::map<const Package*, std::unordered_map<std::string_view, std::deque<Local>>> globals;
  // Packages whose top level may by now have called their own functions, or ended early.
  std::unordered_set<const Package*> escaped;
  std::deque<Signature> nested_signatures;

  struct Default {
    const Expr* value;
    Package* package;
    ir::FunctionId function;
  };
  std::unordered_map<const Expr*, ir::FunctionId> default_functions;
  std::vector<Default> unchecked_defaults;
  // Capabilities that a package has been told to declare.
  std::set<std::pair<const Package*, std::string_view>> undeclared;
  // The module's imports, by name.
  std::unordered_multimap<std::string, uint32_t> import_indices;
};

// Makes a function the current one while it lives.
struct FunctionState {
  FunctionState(Context& c, ir::FunctionId id);
  ~FunctionState() { c.function = outer; }
  FunctionState(const FunctionState&) = delete;
  FunctionState& operator=(const FunctionState&) = delete;

  Context& c;
  FunctionState* outer;
  // The outermost function around this one, or itself.
  FunctionState* root;
  ir::Builder builder;
  // Null in top-level code, a default value and glue.
  const syntax::Function* syntax = nullptr;
  bool is_top_level = false;
  // Whether the first value that it returned gave it its result type.
  bool is_inferred = false;
  // Whether `?` may end the run when the result cannot carry an error.
  bool may_fail_run = false;
  size_t outer_loops;
  int with_depth = 0;
  std::vector<Loop> loops;
  std::vector<Catch> catches;
  // In a root, the names whose blocks have ended.
  std::unordered_set<std::string_view> ended;
};

inline ir::Builder& Context::b() { return function->builder; }

// The names declared while it lives go with it.
class Scope {
 public:
  explicit Scope(Context& c) : c_(c), mark_(c.declared.size()) { ++c.scope_depth; }
  ~Scope();
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

 private:
  Context& c_;
  size_t mark_;
};

bool CameFrom(Context& c, const Operand& value, RuntimeFunction function);

const Expr& WithoutParens(const Expr& expr);

}  // namespace mog::check
