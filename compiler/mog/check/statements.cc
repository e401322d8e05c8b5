#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/members.h"
#include "compiler/mog/check/names.h"

namespace mog::check {
namespace {

void CheckStatement(Context& c, const syntax::Statement& statement) {
  c.MoveTo(statement.span);
  switch (statement.kind) {
#define MOG_DISPATCH(name)             \
  case syntax::StatementKind::k##name: \
    return Check##name(c, static_cast<const syntax::name&>(statement));
    MOG_STATEMENTS(MOG_DISPATCH)
#undef MOG_DISPATCH
  }
}

void AssignVariable(Context& c, const syntax::Assign& node, const syntax::Identifier& target) {
  if (target.name == "_") {
    CheckExpr(c, *node.value);
    return;
  }
  if (const Local* local = c.FindVariable(target.name, target.span)) {
    ir::VariableId variable = local->variable;
    if (local->row) {
      c.Fail(Code::kNotAssignable, target.span,
             "this stands for a row of an `soa`; assign to its fields, or to `columns[i]`");
    }
    if (local->signature == nullptr) {
      std::string_view outer = std::exchange(c.assigning, target.name);
      c.b().Store(variable, CheckAs(c, *node.value, (*c.module)[variable].type));
      c.assigning = outer;
      return;
    }
  } else if (!c.package->functions.contains(target.name)) {
    if (!ReportIfNotYetSet(c, target)) {
      std::string advice =
          c.program.Suggest(target.name, [&](Names& known) { c.AddVariableNames(known); });
      c.Fail(
          Code::kUnknownName, target.span,
          fmt::format("there is no variable `{}` to assign to; `:=` makes a new one{}", target.name,
                      advice),
          {Replace(node.sign, ":=", advice.empty() && c.program.suggestions <= kMaxSuggestions)});
    }
    // Later uses would only repeat this mistake.
    Operand value = CheckExpr(c, *node.value);
    c.Declare({target.name, target.span}, value.type);
    return;
  }
  CheckLoosely(c, *node.value);
  c.Fail(Code::kNotAssignable, target.span,
         fmt::format("`{}` is a function, not a variable", target.name));
}

}  // namespace

void CheckStatements(Context& c, syntax::List<const syntax::Statement*> statements) {
  c.open_blocks.push_back(statements);
  for (size_t i = 0; i < statements.size();) {
    std::vector<const syntax::Function*> adjacent;
    for (; i < statements.size() && As<syntax::NestedFunction>(statements[i]); ++i) {
      adjacent.push_back(As<syntax::NestedFunction>(statements[i])->function);
    }
    CheckNestedFunctions(c, adjacent);
    if (i < statements.size()) CheckStatement(c, *statements[i++]);
  }
  c.open_blocks.pop_back();
}

void CheckNestedFunction(Context& c, const syntax::NestedFunction& node) {
  CheckNestedFunctions(c, {&node.function, 1});
}

void CheckDiscarded(Context& c, const Expr& expr) {
  const Type* type = CheckExpr(c, expr, {.discarded = true}).type;
  if (type->Is(Kind::kResult)) {
    c.Fail(Code::kUnusedResult, expr.span,
           "if this fails, nothing will notice; add `?`, or write `_ := ...` to ignore it");
  } else if (type->Is(Kind::kFuture)) {
    c.Fail(Code::kUnusedResult, expr.span,
           "nothing waits for this task, so it may be cancelled; add `await` or `spawn`");
  }
}

void CheckEvaluate(Context& c, const syntax::Evaluate& node) { CheckDiscarded(c, *node.value); }

void CheckBind(Context& c, const syntax::Bind& node) {
  const Local* outer = c.FindVariable(node.name.text, node.name.span);
  uint32_t uses = outer != nullptr ? outer->uses : 0;
  const Type* type =
      node.type != nullptr ? ResolveType(c.program, *c.package, *node.type) : nullptr;
  std::string_view enclosing = std::exchange(c.binding, node.name.text);
  Operand value = CheckExpr(c, *node.value, {type});
  c.binding = enclosing;
  if (type != nullptr) value = {type, Convert(c, value, type, *node.value)};

  bool is_in_new_loop = outer != nullptr && !c.function->loops.empty() &&
                        outer->loop_depth < c.function->outer_loops + c.function->loops.size();
  if (is_in_new_loop && outer->uses > uses) {
    c.Fail(Code::kShadowedInLoop, node.name.span,
           fmt::format("`:=` makes a new `{0}` each round and leaves the outer `{0}` as it is; "
                       "`=` would update it",
                       node.name.text),
           {Replace(node.name.span.To(node.sign), fmt::format("{} =", node.name.text), false)});
  }
  Local& local = c.Declare(node.name, value.type);
  local.literal = value.literal;
  c.b().Define(local.variable, value.value);
}

void CheckAssign(Context& c, const syntax::Assign& node) {
  const Expr& target = WithoutParens(*node.target);
  if (const auto* name = As<syntax::Identifier>(&target)) return AssignVariable(c, node, *name);
  if (const auto* member = As<syntax::Member>(&target))
    return AssignMember(c, *member, *node.value);
  if (const auto* index = As<syntax::Index>(&target)) return AssignIndex(c, *index, *node.value);
  CheckLoosely(c, *node.value);
  if (As<syntax::Invalid>(&target) != nullptr) return;
  c.Fail(Code::kNotAssignable, target.span,
         "only a variable, a field or an element can be assigned to");
}

}  // namespace mog::check
