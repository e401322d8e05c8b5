// Takes bounds and overflow checks out of innermost loops, which LLVM can then unroll and
// vectorise.
//
// A check keeps LLVM from hoisting the loads behind it, such as an array's length. Peeling off the
// first round makes those loads redundant. A check that remains is usually on values that move in
// equal steps, and so holds in every round if it holds in the first and the last. Those two are
// tested before the loop. If one fails, a copy with every check runs instead, so a trap comes at
// the same point and says the same.

#include <llvm/ADT/SmallVectorExtras.h>
#include <llvm/Analysis/AssumptionCache.h>
#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/Cloning.h>
#include <llvm/Transforms/Utils/LoopPeel.h>
#include <llvm/Transforms/Utils/LoopUtils.h>
#include <llvm/Transforms/Utils/ScalarEvolutionExpander.h>

#include <array>

#include "compiler/backend/loop_overflow.h"
#include "compiler/backend/passes.h"

namespace mog::backend {
namespace {

using llvm::BasicBlock;
using llvm::Instruction;
using llvm::Loop;
using llvm::SCEV;
using llvm::Value;

// Bounds on the growth of the code, and on the time that this takes.
constexpr size_t kMaxLoopSize = 300;
constexpr size_t kMaxLoops = 64;

// A shorter loop would spend more on the tests than it saves.
constexpr uint64_t kMinRounds = 8;

// Small innermost loops in which no call may change a length.
llvm::SmallVector<Loop*> TightLoops(llvm::LoopInfo& loops) {
  llvm::SmallVector<Loop*> found;
  for (Loop* loop : loops.getLoopsInPreorder()) {
    if (!loop->isInnermost() || !loop->isLoopSimplifyForm() || found.size() == kMaxLoops) continue;
    size_t size = 0;
    bool calls = false;
    for (BasicBlock* block : loop->blocks()) {
      size += block->size();
      calls |= llvm::any_of(*block, [](Instruction& instruction) {
        return llvm::isa<llvm::CallInst>(instruction) && instruction.mayWriteToMemory();
      });
    }
    if (size <= kMaxLoopSize && !calls) found.push_back(loop);
  }
  return found;
}

bool LoadsTheSameEveryRound(const Loop& loop, const LoopAnalyses& analyses) {
  llvm::SmallPtrSet<llvm::MDNode*, 8> read;
  llvm::SmallPtrSet<llvm::MDNode*, 8> written;
  for (BasicBlock* block : loop.blocks()) {
    for (Instruction& access : *block) {
      llvm::MDNode* region = access.getMetadata(llvm::LLVMContext::MD_tbaa);
      if (llvm::isa<llvm::StoreInst>(access)) written.insert(region);
      if (llvm::isa<llvm::LoadInst>(access) && loop.hasLoopInvariantOperands(&access) &&
          analyses.RunsEveryRound(block, loop)) {
        read.insert(region);
      }
    }
  }
  return llvm::any_of(read, [&](llvm::MDNode* region) { return !written.contains(region); });
}

// A comparison or an overflow flag, and the value that it must have for the loop to go on.
struct Check {
  Instruction* condition;
  bool passes_if;
  // The comparison itself, or the arithmetic.
  Instruction* operation;
  std::array<const SCEV*, 2> operands;
};

class LoopVersioning {
 public:
  LoopVersioning(Loop& loop, LoopAnalyses& analyses)
      : loop_(loop),
        analyses_(analyses),
        evolution_(analyses.evolution),
        expander_(evolution_, loop.getHeader()->getDataLayout(), ""),
        builder_(loop.getLoopPreheader()->getTerminator()) {}

  bool Run() {
    if (!loop_.isLoopExiting(loop_.getLoopLatch())) return false;
    const SCEV* last = evolution_.getExitCount(&loop_, loop_.getLoopLatch());
    if (llvm::isa<llvm::SCEVCouldNotCompute>(last) || !IsAvailable(last) ||
        evolution_.getUnsignedRangeMax(last).ult(kMinRounds)) {
      return false;
    }
    for (BasicBlock* block : loop_.blocks()) FindChecks(block);
    LoopOverflow overflow(loop_, analyses_, llvm::map_to_vector(checks_, [](const Check& check) {
                            return static_cast<Value*>(check.condition);
                          }));
    if (checks_.empty() && overflow.empty()) return false;

    last_round_ = builder_.CreateZExt(Expand(last), builder_.getInt64Ty());
    // Signed, so that a count too great for the arithmetic below is refused too.
    Value* is_long = builder_.CreateICmpSGE(last_round_, builder_.getInt64(kMinRounds));
    Instruction* first_test = llvm::cast<Instruction>(builder_.CreateFreeze(is_long));
    for (const Check& check : checks_) Test(check);
    if (!overflow.empty()) Require(overflow.Test(builder_, last_round_));
    BasicBlock* checked_copy = Duplicate(first_test);
    overflow.Remove(checked_copy);
    for (const Check& check : checks_) Remove(check);
    return true;
  }

 private:
  bool IsAvailable(const SCEV* value) const {
    return value->getType()->isIntegerTy() && value->getType()->getIntegerBitWidth() <= 64 &&
           expander_.isSafeToExpandAt(value, &*builder_.GetInsertPoint());
  }

  bool IsLinear(const SCEV* value) const {
    if (evolution_.isLoopInvariant(value, &loop_)) return IsAvailable(value);
    const auto* series = llvm::dyn_cast<llvm::SCEVAddRecExpr>(value);
    return series != nullptr && series->getLoop() == &loop_ && series->isAffine() &&
           series->getType()->isIntegerTy(64) &&
           llvm::all_of(series->operands(), [&](const SCEV* part) { return IsAvailable(part); });
  }

  // A check that some rounds skip may well fail in those, and would make every run take the copy.
  void FindChecks(BasicBlock* block) {
    auto* branch = llvm::dyn_cast<llvm::BranchInst>(block->getTerminator());
    if (branch == nullptr || block == loop_.getLoopLatch() || !loop_.isLoopExiting(block) ||
        !analyses_.RunsEveryRound(block, loop_)) {
      return;
    }
    bool passes_if = loop_.contains(branch->getSuccessor(0));
    if (llvm::IsBlockFollowedByDeoptOrUnreachable(branch->getSuccessor(passes_if))) {
      for (Value* part : ChecksIn(branch->getCondition(), passes_if)) AddCheck(part, passes_if);
    }
  }

  void AddCheck(Value* value, bool passes_if) {
    llvm::WithOverflowInst* arithmetic = passes_if ? nullptr : ArithmeticOf<1>(value);
    Instruction* operation = llvm::dyn_cast<llvm::ICmpInst>(value);
    if (arithmetic != nullptr) operation = arithmetic;
    if (operation == nullptr) return;
    std::array operands = {evolution_.getSCEV(operation->getOperand(0)),
                           evolution_.getSCEV(operation->getOperand(1))};
    auto moves = [&](const SCEV* operand) { return !evolution_.isLoopInvariant(operand, &loop_); };
    bool is_product = operation == arithmetic && arithmetic->getBinaryOp() == Instruction::Mul;
    if (IsLinear(operands[0]) && IsLinear(operands[1]) &&
        !(is_product && llvm::all_of(operands, moves))) {
      checks_.push_back({llvm::cast<Instruction>(value), passes_if, operation, operands});
    }
  }

  Value* Expand(const SCEV* value) {
    return builder_.CreateFreeze(
        expander_.expandCodeFor(value, value->getType(), builder_.GetInsertPoint()));
  }

  void Require(Value* condition) { holds_ = builder_.CreateAnd(holds_, condition); }

  Value* Exactly(llvm::Intrinsic::ID operation, Value* a, Value* b) {
    Value* pair = builder_.CreateBinaryIntrinsic(operation, a, b);
    Require(builder_.CreateNot(builder_.CreateExtractValue(pair, 1)));
    return builder_.CreateExtractValue(pair, 0);
  }

  // In the first round and the last, with no wrapping of the signed value in between.
  std::array<Value*, 2> Ends(const SCEV* value) {
    if (evolution_.isLoopInvariant(value, &loop_)) {
      Value* fixed = Expand(value);
      return {fixed, fixed};
    }
    const auto* series = llvm::cast<llvm::SCEVAddRecExpr>(value);
    Value* first = Expand(series->getStart());
    Value* distance = Exactly(llvm::Intrinsic::smul_with_overflow, last_round_,
                              Expand(series->getStepRecurrence(evolution_)));
    return {first, Exactly(llvm::Intrinsic::sadd_with_overflow, first, distance)};
  }

  void Test(const Check& check) {
    std::array<Value*, 2> a = Ends(check.operands[0]);
    std::array<Value*, 2> b = Ends(check.operands[1]);
    if (auto* arithmetic = llvm::dyn_cast<llvm::WithOverflowInst>(check.operation)) {
      for (int end : {0, 1}) Exactly(arithmetic->getIntrinsicID(), a[end], b[end]);
      return;
    }
    auto* comparison = llvm::cast<llvm::ICmpInst>(check.operation);
    llvm::CmpInst::Predicate predicate =
        check.passes_if ? comparison->getPredicate() : comparison->getInversePredicate();
    for (int end : {0, 1}) Require(builder_.CreateICmp(predicate, a[end], b[end]));
    if (predicate == llvm::CmpInst::ICMP_NE) {
      // Nor may they cross on the way.
      Require(builder_.CreateICmpEQ(builder_.CreateICmpSLT(a[0], b[0]),
                                    builder_.CreateICmpSLT(a[1], b[1])));
    } else if (llvm::CmpInst::isUnsigned(predicate)) {
      // Nor wrap as unsigned values.
      for (const auto& ends : {a, b}) {
        Require(builder_.CreateIsNotNeg(builder_.CreateXor(ends[0], ends[1])));
      }
    }
  }

  // The preheader is cut after `first_test` and at its end. Both parts may go on to the copy.
  BasicBlock* Duplicate(Instruction* first_test) {
    llvm::DominatorTree& dominators = analyses_.dominators;
    auto split_before = [&](Instruction* at) {
      return llvm::SplitBlock(at->getParent(), at, &dominators, &analyses_.loops);
    };
    BasicBlock* counting = first_test->getParent();
    BasicBlock* testing = split_before(first_test->getNextNode());
    BasicBlock* preheader = split_before(testing->getTerminator());

    llvm::ValueToValueMapTy copies;
    llvm::SmallVector<BasicBlock*> blocks;
    Loop* checked = llvm::cloneLoopWithPreheader(preheader, counting, &loop_, copies, "",
                                                 &analyses_.loops, &dominators, blocks);
    llvm::remapInstructionsInBlocks(blocks, copies);
    llvm::addStringMetadataToLoop(checked, "llvm.loop.disable_nonforced", 1);
    llvm::SmallVector<Loop::Edge> exits;
    loop_.getExitEdges(exits);
    for (auto [from, to] : exits) {
      for (llvm::PHINode& merge : to->phis()) {
        Value* value = merge.getIncomingValueForBlock(from);
        Value* copy = copies.lookup(value);
        merge.addIncoming(copy != nullptr ? copy : value, llvm::cast<BasicBlock>(copies[from]));
      }
    }
    auto* fallback = llvm::cast<BasicBlock>(copies[preheader]);
    llvm::ReplaceInstWithInst(counting->getTerminator(),
                              llvm::BranchInst::Create(testing, fallback, first_test));
    llvm::ReplaceInstWithInst(testing->getTerminator(),
                              llvm::BranchInst::Create(preheader, fallback, holds_));
    return fallback;
  }

  void Remove(const Check& check) {
    check.condition->replaceUsesWithIf(builder_.getInt1(check.passes_if), [&](llvm::Use& use) {
      return loop_.contains(llvm::cast<Instruction>(use.getUser()));
    });
  }

  Loop& loop_;
  LoopAnalyses& analyses_;
  llvm::ScalarEvolution& evolution_;
  llvm::SCEVExpander expander_;
  llvm::IRBuilder<> builder_;
  llvm::SmallVector<Check> checks_;
  Value* last_round_ = nullptr;
  Value* holds_ = builder_.getTrue();
};

}  // namespace

bool PeelFirstRounds(llvm::Function& function, llvm::FunctionAnalysisManager& manager) {
  LoopAnalyses analyses(function, manager);
  bool changed = false;
  for (Loop* loop : TightLoops(analyses.loops)) {
    if (!llvm::canPeel(loop) || !LoadsTheSameEveryRound(*loop, analyses)) continue;
    llvm::ValueToValueMapTy copies;
    changed |= llvm::peelLoop(loop, 1, &analyses.loops, &analyses.evolution, analyses.dominators,
                              &manager.getResult<llvm::AssumptionAnalysis>(function),
                              /*PreserveLCSSA=*/true, copies);
  }
  return changed;
}

bool CheckBeforeLoops(llvm::Function& function, llvm::FunctionAnalysisManager& manager) {
  LoopAnalyses analyses(function, manager);
  bool changed = false;
  for (Loop* loop : TightLoops(analyses.loops)) {
    if (!loop->isLoopSimplifyForm() || !LoopVersioning(*loop, analyses).Run()) continue;
    analyses.dominators.recalculate(function);
    analyses.evolution.forgetAllLoops();
    analyses.evolution.forgetBlockAndLoopDispositions();
    changed = true;
  }
  return changed;
}

}  // namespace mog::backend
