// LLVM turns a short `if` into a selection, which cannot be mispredicted, but not one that holds an
// overflow check. This does the arithmetic of both arms first. Only if that overflows does it ask
// whether the arm was to be taken.

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

#include "compiler/backend/loop_analyses.h"
#include "compiler/backend/passes.h"

namespace mog::backend {
namespace {

using llvm::BasicBlock;
using llvm::BranchInst;
using llvm::Instruction;

// In instructions, for each arm.
constexpr int kMaxCost = 3;

// A row of blocks that only compute and check, and the block that follows them.
struct Arm {
  explicit Arm(BasicBlock* start) : end(start) {
    for (int cost = 0; end->getSinglePredecessor() != nullptr;) {
      auto* branch = llvm::dyn_cast<BranchInst>(end->getTerminator());
      if (branch == nullptr) return;
      for (Instruction& step : llvm::make_range(end->begin(), branch->getIterator())) {
        cost += llvm::isa<llvm::ExtractValueInst>(step) ? 0 : 1;
        if (cost > kMaxCost || step.isIntDivRem() || !llvm::isSafeToSpeculativelyExecute(&step)) {
          return;
        }
      }
      BasicBlock* next = branch->getSuccessor(0);
      if (branch->isConditional()) {
        if (IsPlainTrap(next) == IsPlainTrap(branch->getSuccessor(1))) return;
        next = branch->getSuccessor(IsPlainTrap(next));
        has_check = true;
      }
      blocks.push_back(std::exchange(end, next));
    }
  }

  llvm::SmallVector<BasicBlock*> blocks;
  BasicBlock* end;
  bool has_check = false;
};

// Empties the arm to which `choice` goes on `taken_if`.
void Hoist(const Arm& arm, BranchInst* choice, bool taken_if) {
  llvm::IRBuilder<> builder(choice);
  llvm::SmallPtrSet<llvm::Value*, 8> moved;
  // Outside the arm a value may be poison, on which no branch may depend.
  const auto defined = [&](llvm::Value* value) {
    builder.SetInsertPoint(choice);
    return llvm::isa<llvm::Constant>(value) || moved.contains(value) ? value
                                                                     : builder.CreateFreeze(value);
  };
  for (BasicBlock* block : arm.blocks) {
    auto* branch = llvm::cast<BranchInst>(block->getTerminator());
    while (&block->front() != branch) {
      Instruction& step = block->front();
      for (llvm::Use& operand : step.operands()) operand = defined(operand);
      step.dropPoisonGeneratingAnnotations();
      step.dropUBImplyingAttrsAndMetadata();
      step.moveBefore(choice);
      moved.insert(&step);
    }
    if (!branch->isConditional()) continue;
    const bool fails_if = IsPlainTrap(branch->getSuccessor(0));
    BasicBlock* trap = branch->getSuccessor(!fails_if);
    llvm::Value* condition = defined(branch->getCondition());
    Instruction* detour = llvm::SplitBlockAndInsertIfThen(
        fails_if ? condition : builder.CreateNot(condition), choice, false,
        llvm::MDBuilder(choice->getContext()).createUnlikelyBranchWeights());
    auto* decision = BranchInst::Create(trap, choice->getParent(), choice->getCondition());
    if (!taken_if) decision->swapSuccessors();
    llvm::ReplaceInstWithInst(detour, decision);
    llvm::ReplaceInstWithInst(branch, BranchInst::Create(branch->getSuccessor(fails_if)));
  }
}

}  // namespace

bool FlattenCheckedArms(llvm::Function& function, llvm::FunctionAnalysisManager& analyses) {
  llvm::SmallVector<BasicBlock*> blocks;
  for (llvm::Loop* loop : analyses.getResult<llvm::LoopAnalysis>(function).getLoopsInPreorder()) {
    if (loop->isInnermost()) llvm::append_range(blocks, loop->blocks());
  }
  bool changed = false;
  for (BasicBlock* block : blocks) {
    auto* choice = llvm::dyn_cast<BranchInst>(block->getTerminator());
    if (choice == nullptr || !choice->isConditional()) continue;
    const Arm first(choice->getSuccessor(0));
    const Arm second(choice->getSuccessor(1));
    if (first.end != second.end || !(first.has_check || second.has_check)) continue;
    Hoist(first, choice, true);
    Hoist(second, choice, false);
    changed = true;
  }
  return changed;
}

}  // namespace mog::backend
