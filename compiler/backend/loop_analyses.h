// What the passes over loops ask of LLVM.

#pragma once

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/IR/Dominators.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

namespace mog::backend {

// Whether the block ends the run, and takes no value from the way that led there.
inline bool IsPlainTrap(const llvm::BasicBlock* block) {
  return block->phis().empty() && llvm::IsBlockFollowedByDeoptOrUnreachable(block);
}

struct LoopAnalyses {
  LoopAnalyses(llvm::Function& function, llvm::FunctionAnalysisManager& manager)
      : loops(manager.getResult<llvm::LoopAnalysis>(function)),
        dominators(manager.getResult<llvm::DominatorTreeAnalysis>(function)),
        evolution(manager.getResult<llvm::ScalarEvolutionAnalysis>(function)) {}

  bool RunsEveryRound(const llvm::BasicBlock* block, const llvm::Loop& loop) const {
    return dominators.dominates(block, loop.getLoopLatch());
  }

  llvm::LoopInfo& loops;
  llvm::DominatorTree& dominators;
  llvm::ScalarEvolution& evolution;
};

}  // namespace mog::backend
