#pragma once

#include "compiler/mog/check/context.h"

namespace mog::check {

// Compares by content two values of one type.
Value Equal(Context& c, const Type* type, Value a, Value b);

// Both have the same numeric type.
Value Power(Context& c, const Type* type, Value base, Value exponent);

// Whether it is made of nothing but numbers as written, so that its context gives its type.
bool IsUntyped(const Expr& expr);

}  // namespace mog::check
