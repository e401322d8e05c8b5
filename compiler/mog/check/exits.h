#pragma once

#include "compiler/mog/check/context.h"

namespace mog::check {

// Returns from the current function. The first value returned gives a closure its result type.
void ReturnValue(Context& c, const Operand& value, const Expr& source);

}  // namespace mog::check
