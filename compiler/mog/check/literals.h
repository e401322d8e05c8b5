#pragma once

#include "compiler/mog/check/context.h"

namespace mog::check {

// A number as written, perhaps negated or in parentheses.
bool IsNumberLiteral(const Expr& expr);
bool IsFloatLiteral(const Expr& expr);

// Gives the literal the type `hint` if it can have it, and otherwise int or float.
Operand MakeNumber(Context& c, const Expr& literal, const Type* hint);

// What a hint of `?T` means for an expression that gives a T. May be null.
const Type* WithoutOptional(const Type* hint);

// The hint's element if it is of this kind, the error type if it is that, and otherwise null.
const Type* ElementHint(Context& c, const Type* hint, Kind kind);

// Whether it is made of literals alone, and so means the same wherever it is evaluated.
bool IsConstant(const Expr& expr);
bool IsScalarConstant(const Expr& expr);

// A parameter's or a field's default value, evaluated afresh.
Value DefaultValue(Context& c, const Expr& value, const Type* type, Package& owner);

}  // namespace mog::check
