#pragma once

#include <optional>
#include <string>

#include "compiler/ir/module.h"

namespace mog::ir {

// Describes the first instruction whose operands do not have the types that it needs. LLVM's own
// verifier cannot see such a fault, because by then most values are just Words and pointers.
std::optional<std::string> Verify(const Module& module);

}  // namespace mog::ir
