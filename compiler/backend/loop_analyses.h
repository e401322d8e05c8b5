// What the passes over loops ask of LLVM.

#pragma once

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/IR/PatternMatch.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

namespace mog::backend {

// Whether the block ends the run, and takes no value from the way that led there.
inline bool IsPlainTrap(const llvm::BasicBlock* block) {
  return block->phis().empty() && llvm::IsBlockFollowedByDeoptOrUnreachable(block);
}

// The signed arithmetic of which `part` is the result (0) or the overflow flag (1); or null.
template <unsigned kPart>
llvm::WithOverflowInst* ArithmeticOf(llvm::Value* part) {
  namespace pattern = llvm::PatternMatch;
  llvm::WithOverflowInst* found = nullptr;
  match(part, pattern::m_ExtractValue<kPart>(pattern::m_WithOverflowInst(found)));
  return found != nullptr && found->isSigned() ? found : nullptr;
}

// The single checks that were merged into `condition`. It is `passes_if` when all of them are.
inline llvm::SmallVector<llvm::Value*> ChecksIn(llvm::Value* condition, bool passes_if) {
  using llvm::PatternMatch::m_Value;
  llvm::Value* a = nullptr;
  llvm::Value* b = nullptr;
  if (!(passes_if ? match(condition, m_LogicalAnd(m_Value(a), m_Value(b)))
                  : match(condition, m_LogicalOr(m_Value(a), m_Value(b))))) {
    return {condition};
  }
  llvm::SmallVector<llvm::Value*> checks = ChecksIn(a, passes_if);
  checks.append(ChecksIn(b, passes_if));
  return checks;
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
