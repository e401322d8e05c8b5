// The ways of leaving code early: `return`, `break`, `continue`, and `?` with its `try`.

#include "compiler/mog/check/exits.h"

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/json.h"
#include "compiler/mog/check/merge.h"

namespace mog::check {
namespace {

void LeaveScopes(Context& c, int depth) {
  for (int open = c.function->with_depth; open > depth; --open) {
    c.b().CallRuntime(RuntimeFunction::kHostLeaveScope, c.types.Unit());
  }
}

void JumpTo(Context& c, Target target) {
  LeaveScopes(c, target.with_depth);
  c.b().Jump(target.block);
}

void Leave(Context& c, Value result) {
  LeaveScopes(c, 0);
  c.b().Return(result);
}

Operand LeaveLoop(Context& c, const Expr& node, const char* word, Target Loop::* target) {
  if (c.function->loops.empty()) {
    return c.Fail(Code::kStrayJump, node.span, fmt::format("`{}` must be inside a loop", word));
  }
  JumpTo(c, c.function->loops.back().*target);
  return c.Unit();
}

Value FailureMessage(Context& c, const syntax::Propagate& node, const Operand& failed) {
  if (failed.type->Is(Kind::kResult)) return c.b().ErrorOf(failed.value);
  return c.b().String(fmt::format("`?` found none at line {} of {}", c.b().line(),
                                  c.program.sources[node.span.file].path()));
}

void ReportCannotPropagate(Context& c, const syntax::Propagate& node, const Type* result) {
  const syntax::Function* function = c.function->syntax;
  std::string message = "`?` has nowhere to send a failure here; use `match` or `.unwrap()`";
  if (function != nullptr) {
    message = fmt::format(
        "`?` passes a failure to the caller, but this function returns `{0}`; make it return "
        "`Result<{0}>`, or use `try`, `match` or `.unwrap()`",
        Spell(result));
  }
  c.Fail(Code::kCannotPropagate, node.span, std::move(message));
  c.b().Unreachable();
}

// Sends on an err or a none.
void PassOn(Context& c, const syntax::Propagate& node, const Operand& failed) {
  ir::Builder& b = c.b();
  if (!c.function->catches.empty()) {
    const Catch& handler = c.function->catches.back();
    b.Store(handler.message, FailureMessage(c, node, failed));
    return JumpTo(c, handler.handler);
  }
  const Type*& result = b.function().result;
  if (result == nullptr) {
    result = c.types.Compose(failed.type->kind, c.program.inference.HoleFor(c.function->syntax));
  }
  if (result->Is(Kind::kResult)) {
    // An err holds no value, so it is an err of every type.
    Leave(c, failed.type->Is(Kind::kResult) ? b.Retype(failed.value, result)
                                            : b.Err(result, FailureMessage(c, node, failed)));
  } else if (result->Is(Kind::kOptional) && failed.type->Is(Kind::kOptional)) {
    Leave(c, b.None(result));
  } else if (c.function->may_fail_run || result == c.error()) {
    b.CallRuntime(RuntimeFunction::kFail, c.types.Unit(), {FailureMessage(c, node, failed)});
  } else {
    ReportCannotPropagate(c, node, result);
  }
}

}  // namespace

void ReturnValue(Context& c, const Operand& value, const Expr& source) {
  const Type*& result = c.b().function().result;
  Inference& inference = c.program.inference;
  const syntax::Function* function = c.function->syntax;
  if (result == nullptr) {
    result = function != nullptr ? inference.Learnt(&function->result) : nullptr;
    c.function->is_inferred = result == nullptr;
    if (result == nullptr) result = value.type;
  }
  // After `return x`, a `return none` makes the result optional in the next pass.
  if (c.function->is_inferred && function != nullptr && value.type->Is(Kind::kOptional) &&
      !CanConvert(c, value, result) && inference.Unify(value.type->element, result)) {
    inference.Unify(inference.HoleFor(&function->result), value.type);
  }
  Leave(c, Convert(c, value, result, source));
}

Operand CheckReturn(Context& c, const syntax::Return& node, Want want) {
  const Type* result = c.b().function().result;
  const syntax::Function* function = c.function->syntax;
  if (c.function->is_top_level) c.escaped.insert(c.package);
  Operand value = node.value != nullptr ? CheckExpr(c, *node.value, {result}) : c.Unit();
  bool declares_nothing = result != nullptr && result->Is(Kind::kUnit) &&
                          (function == nullptr || function->result == nullptr);
  if (declares_nothing && value.type->kind != Kind::kUnit) {
    value = c.Fail(Code::kTypeMismatch, node.value->span,
                   function == nullptr
                       ? "there is no function here to return a value from"
                       : fmt::format("this function returns nothing; to return this, write `-> {}` "
                                     "after its parameters",
                                     Spell(value.type)));
  } else if (node.value == nullptr && result != nullptr && result->kind != Kind::kUnit) {
    bool holds_unit = result->Is(Kind::kResult) && result->element->Is(Kind::kUnit);
    value = c.Fail(
        Code::kMissingReturn, node.span,
        fmt::format("this function must return `{}`", Spell(result)),
        holds_unit ? std::vector{Replace(node.span, "return ok(())", true)} : std::vector<Fix>{});
  }
  ReturnValue(c, value, node.value != nullptr ? *node.value : node);
  return c.Unit();
}

Operand CheckBreak(Context& c, const syntax::Break& node, Want want) {
  return LeaveLoop(c, node, "break", &Loop::exit);
}

Operand CheckContinue(Context& c, const syntax::Continue& node, Want want) {
  return LeaveLoop(c, node, "continue", &Loop::next);
}

Operand CheckPropagate(Context& c, const syntax::Propagate& node, Want want) {
  ir::Builder& b = c.b();
  const Type* hint =
      want.type == nullptr || want.type == c.error() ? want.type : c.types.Result(want.type);
  Operand subject = CheckSubject(c, *node.operand, {.type = hint, .fallible = true});
  if (!c.Known(subject.type, node.operand->span)) return c.Invalid();
  if (subject.type->Is(Kind::kDynamic) && As<syntax::Index>(node.operand) != nullptr) {
    subject = JsonAsOptional(c, subject);
  }
  Span mark = {node.span.file, node.span.end - 1, node.span.end};
  if (!subject.type->Is(Kind::kResult) && !subject.type->Is(Kind::kOptional)) {
    c.Fail(Code::kCannotPropagate, mark,
           fmt::format("`?` needs a Result or an optional, but this is `{}`, which cannot fail",
                       Spell(subject.type)),
           {{"remove the `?`", {{mark, ""}}, true}});
    return subject;
  }
  c.MoveTo(mark);
  BlockId failed = b.NewBlock();
  BlockId succeeded = b.NewBlock();
  b.Branch(b.HasValue(subject.value), succeeded, failed);
  b.Enter(failed);
  PassOn(c, node, subject);
  b.Enter(succeeded);
  return c.Result(b.ValueOf(subject.value));
}

Operand CheckTry(Context& c, const syntax::Try& node, Want want) {
  ir::Builder& b = c.b();
  Catch handler = {{b.NewBlock(), c.function->with_depth}, b.NewVariable(c.types.String())};
  Merge merge(c, want);
  c.function->catches.push_back(handler);
  merge.AddBranch(*node.body);
  c.function->catches.pop_back();

  b.Enter(handler.handler.block);
  Scope scope(c);
  b.Define(c.Declare(node.error, c.types.String()).variable, b.Load(handler.message));
  merge.AddBranch(*node.handler);
  return merge.Finish();
}

}  // namespace mog::check
