// Takes the overflow checks on a loop's data out of its unchecked copy (see loop_checks.cc).
//
// A total that only gains small amounts cannot overflow in few enough rounds, which is tested
// before the loop. Other checks become evidence that is gathered without a branch and examined
// after the loop, but only where that leaves the loop fit to be vectorised:
//
// - If the loop writes nothing, the evidence may be a mere doubt. The checked copy then runs from
//   the start, and traps where it must, if at all.
// - If it writes, the evidence must be proof and concern one line, and the trap follows at once. No
//   script sees what was written meanwhile, unless it has tests, which go on after a trap.
//
// Either way every round touches the addresses that were tested, whatever has wrapped around.

#pragma once

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/IntrinsicInst.h>

#include "compiler/backend/loop_analyses.h"

namespace mog::backend {

class LoopOverflow {
 public:
  // `settled` are the conditions that the unchecked copy loses anyway.
  LoopOverflow(llvm::Loop& loop, LoopAnalyses& analyses, llvm::ArrayRef<llvm::Value*> settled);

  bool empty() const { return totals_.empty() && !gathers_evidence_; }

  // Builds, before the loop, whether it may run without these checks.
  llvm::Value* Test(llvm::IRBuilder<>& builder, llvm::Value* last_round);

  // `checked_copy` is where that begins.
  void Remove(llvm::BasicBlock* checked_copy);

 private:
  using Arithmetic = llvm::WithOverflowInst;

  // A variable to which a round only adds.
  struct Total {
    llvm::PHINode* variable;
    // Each with its amount.
    llvm::SmallVector<std::pair<Arithmetic*, llvm::Value*>> steps;
    // The amounts are known to lie within this many bits, signed.
    unsigned bits = 0;
  };

  void FindTotal(llvm::PHINode& variable);
  bool IsRegular() const;
  bool TakeCheck(llvm::Value* condition, bool passes_if, llvm::BasicBlock* trap);
  bool CanGatherEvidence();
  bool IsLinear(llvm::Value* value) const;
  void GatherEvidence(llvm::BasicBlock* otherwise);

  llvm::Loop& loop_;
  LoopAnalyses& analyses_;
  llvm::SmallPtrSet<llvm::Value*, 8> settled_;
  llvm::SmallVector<Total, 2> totals_;
  // Checked arithmetic that is no step of a total, and where it traps.
  llvm::SmallVector<Arithmetic*> others_;
  llvm::SmallPtrSet<llvm::BasicBlock*, 2> traps_;
  bool gathers_evidence_ = false;
  bool writes_ = false;
  // A power of two, below which the size of every amount must stay.
  llvm::Value* amount_bound_ = nullptr;
};

}  // namespace mog::backend
