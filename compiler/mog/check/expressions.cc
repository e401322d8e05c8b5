#include "compiler/mog/check/expressions.h"

#include "compiler/mog/check/conversions.h"

namespace mog::check {
namespace {

Operand Dispatch(Context& c, const Expr& expr, Want want) {
  switch (expr.kind) {
#define MOG_DISPATCH(name)        \
  case syntax::ExprKind::k##name: \
    return Check##name(c, static_cast<const syntax::name&>(expr), want);
    MOG_EXPRESSIONS(MOG_DISPATCH)
#undef MOG_DISPATCH
  }
  return c.Invalid();
}

}  // namespace

Operand CheckExpr(Context& c, const Expr& expr, Want want) {
  if (want.type != nullptr) want.type = c.Resolve(want.type);
  uint32_t line = c.b().line();
  c.MoveTo(expr.span);
  Operand operand = Dispatch(c, expr, want);
  c.b().set_line(line);
  return {c.Result(operand.value).type, operand.value, operand.literal};
}

Value CheckAs(Context& c, const Expr& expr, const Type* type) {
  return Convert(c, CheckExpr(c, expr, {type}), type, expr);
}

void CheckLoosely(Context& c, const Expr& expr) { CheckExpr(c, expr, {c.error()}); }

Operand CheckSubject(Context& c, const Expr& expr, Want want) {
  want.awaited = true;
  Operand subject = CheckExpr(c, expr, want);
  return subject.type->Is(Kind::kFuture) ? c.Result(c.b().Await(subject.value)) : subject;
}

Operand CheckInvalid(Context& c, const syntax::Invalid& node, Want want) { return c.Invalid(); }

Operand CheckParen(Context& c, const syntax::Paren& node, Want want) {
  return CheckExpr(c, *node.inner, want);
}

}  // namespace mog::check
