// Blocks, `if` and `match`.

#include "compiler/mog/check/conditions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/merge.h"
#include "compiler/mog/check/patterns.h"

namespace mog::check {
namespace {

bool NeedsValue(Want want) {
  return !want.discarded && !want.is_tail &&
         (want.type == nullptr || want.type->kind != Kind::kUnit);
}

// The parser may have skipped the very `return` or value that seems to be missing.
bool EndsInDamage(const syntax::Block& block) {
  if (block.statements.empty() || block.value != nullptr) return false;
  const auto* last = As<syntax::Evaluate>(block.statements.back());
  return last != nullptr && As<syntax::Invalid>(last->value) != nullptr;
}

// `ok(v) => v`, so that what is wanted of the `match` is wanted of the result too.
bool GivesPayload(const syntax::Arm& arm) {
  const auto* name = As<syntax::Identifier>(arm.body);
  const syntax::Pattern* inner = arm.pattern->inner;
  return name != nullptr && arm.pattern->form == syntax::PatternForm::kOk && inner != nullptr &&
         inner->name.text == name->name;
}

}  // namespace

Operand CheckBlock(Context& c, const syntax::Block& node, Want want) {
  Scope scope(c);
  CheckStatements(c, node.statements);
  if (node.value == nullptr) return EndsInDamage(node) ? c.Invalid() : c.Unit();
  if (want.discarded) {
    CheckDiscarded(c, *node.value);
    return c.Unit();
  }
  return CheckExpr(c, *node.value, want.ForBranch());
}

Operand CheckIf(Context& c, const syntax::If& node, Want want) {
  ir::Builder& b = c.b();
  bool lacks_value = node.otherwise == nullptr && NeedsValue(want);
  Merge merge(c, want);
  if (node.otherwise == nullptr) merge.Discard();
  for (const syntax::Branch& branch : node.branches) {
    Scope scope(c);
    BlockId next = b.NewBlock();
    RequireCondition(c, *branch.condition, next);
    merge.AddBranch(*branch.body);
    b.Enter(next);
  }
  if (node.otherwise != nullptr) {
    merge.AddBranch(*node.otherwise);
  } else {
    merge.Add(c.Unit(), node);
  }
  Operand result = merge.Finish();
  if (!lacks_value) return result;
  return c.Fail(Code::kMissingElse, node.span, "an `if` that gives a value needs an `else`");
}

Operand CheckMatch(Context& c, const syntax::Match& node, Want want) {
  ir::Builder& b = c.b();
  Want asked;
  for (const syntax::Arm& arm : node.arms) {
    AskFor(*arm.pattern, asked);
    if (want.type != nullptr && want.type != c.error() && GivesPayload(arm)) {
      asked.type = c.types.Result(want.type);
    }
  }
  Operand subject = CheckSubject(c, *node.subject, asked);
  subject.literal = nullptr;
  Merge merge(c, want);
  std::vector<const syntax::Pattern*> unguarded;
  for (const syntax::Arm& arm : node.arms) {
    Scope scope(c);
    BlockId next = b.NewBlock();
    if (arm.guard == nullptr && &arm != &node.arms.back() && FitsAll(c, *arm.pattern)) {
      c.Fail(Code::kUnreachableArm, arm.pattern->span,
             "this pattern fits every value, so the arms below it never run; to compare with a "
             "variable, write `n if n == name =>`");
    }
    RequirePattern(c, *arm.pattern, subject, next);
    if (arm.guard != nullptr) {
      RequireCondition(c, *arm.guard, next);
    } else {
      unguarded.push_back(arm.pattern);
    }
    merge.AddBranch(*arm.body);
    b.Enter(next);
  }

  std::string missing = MissingCase(c, std::move(unguarded), subject.type);
  bool must_return = want.is_tail && want.type != nullptr && want.type->kind != Kind::kUnit;
  bool needs_value = NeedsValue(want) || must_return || (!want.discarded && merge.gives_value());
  if (!missing.empty()) {
    c.Fail(needs_value ? Code::kMissingCase : Code::kUnhandledCase, node.subject->span,
           fmt::format("this `match` has no arm for `{}`{}", missing,
                       needs_value ? ", so it would give no value" : ", and then does nothing"));
  }
  if (missing.empty() || needs_value) {
    b.Unreachable();
  } else {
    merge.Add(c.Unit(), node);
  }
  return merge.Finish();
}

}  // namespace mog::check
