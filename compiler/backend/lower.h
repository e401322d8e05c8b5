#pragma once

#include "compiler/backend/backend.h"
#include "compiler/ir/module.h"

namespace llvm {
class Module;
}

namespace mog::backend {

// Fills `target`. For the quick tier it keeps to what FastISel selects by itself, and leaves to the
// runtime what the optimised tier does in line.
//
// Each function's debug scope has the function's index as its line, and each call has the script's
// line as its location. No DWARF is made of them.
void Lower(const ir::Module& module, Tier tier, llvm::Module& target);

}  // namespace mog::backend
