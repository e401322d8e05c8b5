#pragma once

#include "compiler/mog/check/context.h"

namespace mog::check {

// Goes on if the condition holds, and otherwise to `otherwise`. What `is` binds along the way is
// declared in the current scope.
void RequireCondition(Context& c, const Expr& condition, BlockId otherwise);

// A condition as a bool. What it binds is not seen outside it.
Operand ConditionValue(Context& c, const Expr& condition);

}  // namespace mog::check
