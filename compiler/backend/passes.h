// The passes that the optimised tier adds to LLVM's. Each transformation says whether it changed
// anything.

#pragma once

#include <llvm/IR/PassManager.h>

namespace mog::backend {

class ModuleLowering;

// recursion.cc: inlines a small function into itself, which LLVM never does.
bool InlineRecursion(llvm::Function& function);

// characters.cc: compares characters as numbers, so that they need not be made into strings.
bool UseCodePoints(llvm::Function& function, ModuleLowering& module);

// loop_checks.cc: the two steps that take checks out of innermost loops, which must be in
// simplified and closed form. The first leaves redundant loads and checks, to be removed before the
// second.
bool PeelFirstRounds(llvm::Function& function, llvm::FunctionAnalysisManager& analyses);
bool CheckBeforeLoops(llvm::Function& function, llvm::FunctionAnalysisManager& analyses);

// conditional_checks.cc: lets a short `if` with checked arithmetic, in such a loop, become a
// selection.
bool FlattenCheckedArms(llvm::Function& function, llvm::FunctionAnalysisManager& analyses);

// allocation.cc: puts in line the allocations that are left. It must come last.
void InlineAllocations(llvm::Module& module);

}  // namespace mog::backend
