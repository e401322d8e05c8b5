// Short-circuit logic, which becomes control flow.

#include "compiler/mog/check/conditions.h"

#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/patterns.h"

namespace mog::check {
namespace {

void RequireAny(Context& c, const syntax::Chain& chain, BlockId otherwise) {
  ir::Builder& b = c.b();
  BlockId holds = b.NewBlock();
  for (const Expr* operand : chain.operands) {
    Scope scope(c);
    bool is_last = operand == chain.operands.back();
    BlockId next = is_last ? otherwise : b.NewBlock();
    RequireCondition(c, *operand, next);
    b.Jump(holds);
    b.Enter(is_last ? holds : next);
  }
}

}  // namespace

void RequireCondition(Context& c, const Expr& condition, BlockId otherwise) {
  const Expr& inner = WithoutParens(condition);
  const auto* chain = As<syntax::Chain>(&inner);
  const auto* constant = As<syntax::Bool>(&inner);
  if (chain != nullptr && chain->op == syntax::BinaryOperator::kAnd) {
    for (const Expr* operand : chain->operands) RequireCondition(c, *operand, otherwise);
  } else if (chain != nullptr && chain->op == syntax::BinaryOperator::kOr) {
    RequireAny(c, *chain, otherwise);
  } else if (const auto* test = As<syntax::Is>(&inner)) {
    Want asked;
    AskFor(*test->pattern, asked);
    Operand subject = CheckSubject(c, *test->operand, asked);
    RequirePattern(c, *test->pattern, subject, otherwise);
  } else if (constant == nullptr || !constant->value) {
    // `while true` must have no way out but its breaks.
    c.b().Require(CheckAs(c, condition, c.types.Bool()), otherwise);
  }
}

Operand ConditionValue(Context& c, const Expr& condition) {
  ir::Builder& b = c.b();
  Scope scope(c);
  ir::VariableId holds = b.NewVariable(c.types.Bool());
  BlockId done = b.NewBlock();
  b.Store(holds, b.Bool(false));
  RequireCondition(c, condition, done);
  b.Store(holds, b.Bool(true));
  b.Jump(done);
  b.Enter(done);
  return c.Result(b.Load(holds));
}

Operand CheckIs(Context& c, const syntax::Is& node, Want want) { return ConditionValue(c, node); }

}  // namespace mog::check
