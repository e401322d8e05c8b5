// One handler for each kind of expression and statement. They call each other through CheckExpr.

#pragma once

#include "compiler/mog/check/context.h"

namespace mog::check {

#define MOG_DECLARE(name) Operand Check##name(Context& c, const syntax::name& node, Want want);
MOG_EXPRESSIONS(MOG_DECLARE)
#undef MOG_DECLARE

#define MOG_DECLARE(name) void Check##name(Context& c, const syntax::name& node);
MOG_STATEMENTS(MOG_DECLARE)
#undef MOG_DECLARE

// After an expression that never ends, such as `return`, control is nowhere and the type is ().
Operand CheckExpr(Context& c, const Expr& expr, Want want = {});
// Checks and converts.
Value CheckAs(Context& c, const Expr& expr, const Type* type);
// Checks for the sake of its own mistakes an expression whose context is already wrong.
void CheckLoosely(Context& c, const Expr& expr);
// Checks what `?`, `is` or `match` looks into. A future is awaited.
Operand CheckSubject(Context& c, const Expr& expr, Want want);

// Checks an expression that stands as a statement.
void CheckDiscarded(Context& c, const Expr& expr);
void CheckStatements(Context& c, syntax::List<const syntax::Statement*> statements);

}  // namespace mog::check
