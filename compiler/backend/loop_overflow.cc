#include "compiler/backend/loop_overflow.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

using llvm::BasicBlock;
using llvm::Instruction;
using llvm::Value;
using llvm::WithOverflowInst;

// A total starts within this many bits, signed, and gains no more than as much again.
constexpr unsigned kTotalBits = 62;
constexpr size_t kMaxSteps = 8;
// What is left for the size of an amount and the number of rounds together.
constexpr unsigned kGainBits = kTotalBits - 1 - llvm::CTLog2<kMaxSteps>();
// Larger amounts need evidence.
constexpr unsigned kSmallBits = 32;
// A trap must not be put off for long.
constexpr unsigned kMaxRoundBits = 30;

// Follows a variable through one round.
class Flow {
 public:
  Flow(const llvm::Loop& loop, llvm::PHINode& variable) : loop_(loop) { known_[&variable] = true; }

  // Whether this is the variable, plus or minus some amounts. Those on the way are noted.
  bool Carries(Value* value) {
    if (const auto found = known_.find(value); found != known_.end()) return found->second;
    const bool carries = Examine(value);
    return known_[value] = carries;
  }

  llvm::SmallVector<std::pair<WithOverflowInst*, Value*>> steps;

 private:
  bool Examine(Value* value) {
    auto* instruction = llvm::dyn_cast<Instruction>(value);
    if (instruction == nullptr || !loop_.contains(instruction)) return false;
    if (auto* merge = llvm::dyn_cast<llvm::PHINode>(value)) {
      return merge->getParent() != loop_.getHeader() &&
             llvm::all_of(merge->incoming_values(), [&](Value* way) { return Carries(way); });
    }
    if (auto* choice = llvm::dyn_cast<llvm::SelectInst>(value)) {
      return Carries(choice->getTrueValue()) && Carries(choice->getFalseValue());
    }
    WithOverflowInst* step = ArithmeticOf<0>(value);
    if (step == nullptr || step->getBinaryOp() == Instruction::Mul) return false;
    if (Carries(step->getLHS())) {
      steps.emplace_back(step, step->getRHS());
    } else if (step->getBinaryOp() == Instruction::Add && Carries(step->getRHS())) {
      steps.emplace_back(step, step->getLHS());
    } else {
      return false;
    }
    return true;
  }

  const llvm::Loop& loop_;
  llvm::DenseMap<Value*, bool> known_;
};

// Each kind of evidence is negative if the arithmetic may have overflowed.

// Whether `value` lies outside [-bound, bound).
Value* Outside(llvm::IRBuilder<>& builder, Value* value, Value* bound) {
  return builder.CreateOr(builder.CreateAdd(value, bound),
                          builder.CreateAdd(builder.CreateNot(value), bound));
}

Value* DoubtOfProduct(llvm::IRBuilder<>& builder, Value* a, Value* b) {
  const unsigned width = a->getType()->getIntegerBitWidth();
  const auto bound = [&](uint64_t value) { return builder.getIntN(width, value); };
  if (auto* factor = llvm::dyn_cast<llvm::ConstantInt>(b)) {
    const unsigned bits = factor->getValue().getSignificantBits();
    return Outside(builder, a, bound(uint64_t{1} << (width - 2) >> (bits - 1)));
  }
  Value* root = bound(uint64_t{1} << (width / 2 - 1));
  return builder.CreateOr(Outside(builder, a, root), Outside(builder, b, root));
}

Value* ProofOfSum(llvm::IRBuilder<>& builder, Instruction::BinaryOps operation, Value* a,
                  Value* b) {
  Value* result = builder.CreateBinOp(operation, a, b);
  return builder.CreateAnd(builder.CreateXor(a, result),
                           builder.CreateXor(b, operation == Instruction::Add ? result : a));
}

// Leaves the arithmetic wrapping.
void DropCheck(WithOverflowInst* arithmetic) {
  llvm::IRBuilder<> builder(arithmetic);
  Value* result =
      builder.CreateBinOp(arithmetic->getBinaryOp(), arithmetic->getLHS(), arithmetic->getRHS());
  for (llvm::User* user : arithmetic->users()) {
    auto* part = llvm::dyn_cast<llvm::ExtractValueInst>(user);
    if (part == nullptr) continue;
    part->replaceAllUsesWith(part->getIndices()[0] == 0 ? result : builder.getFalse());
  }
}

}  // namespace

LoopOverflow::LoopOverflow(llvm::Loop& loop, LoopAnalyses& analyses, llvm::ArrayRef<Value*> settled)
    : loop_(loop), analyses_(analyses), settled_(settled.begin(), settled.end()) {
  for (llvm::PHINode& variable : loop.getHeader()->phis()) FindTotal(variable);
  gathers_evidence_ = CanGatherEvidence();
  if (gathers_evidence_) return;
  others_.clear();
  llvm::erase_if(totals_, [](const Total& total) { return total.bits > kSmallBits; });
}

void LoopOverflow::FindTotal(llvm::PHINode& variable) {
  if (!variable.getType()->isIntegerTy(64) || IsLinear(&variable)) return;
  Flow flow(loop_, variable);
  if (!flow.Carries(variable.getIncomingValueForBlock(loop_.getLoopLatch())) ||
      flow.steps.empty() || flow.steps.size() > kMaxSteps) {
    return;
  }
  Total& total = totals_.emplace_back(Total{&variable, std::move(flow.steps)});
  llvm::ScalarEvolution& evolution = analyses_.evolution;
  for (const auto& [step, amount] : total.steps) {
    const llvm::ConstantRange range = evolution.getSignedRange(evolution.getSCEV(amount));
    total.bits = std::max(total.bits, range.getMinSignedBits());
  }
}

bool LoopOverflow::IsLinear(Value* value) const {
  llvm::ScalarEvolution& evolution = analyses_.evolution;
  if (!evolution.isSCEVable(value->getType())) return false;
  const llvm::SCEV* form = evolution.getSCEV(value);
  const auto* series = llvm::dyn_cast<llvm::SCEVAddRecExpr>(form);
  return evolution.isLoopInvariant(form, &loop_) || (series != nullptr && series->isAffine());
}

// Whether only totals pass from round to round, and every round takes the next elements.
bool LoopOverflow::IsRegular() const {
  llvm::ScalarEvolution& evolution = analyses_.evolution;
  for (llvm::PHINode& variable : loop_.getHeader()->phis()) {
    const auto is_it = [&](const Total& total) { return total.variable == &variable; };
    if (!IsLinear(&variable) && llvm::none_of(totals_, is_it)) return false;
  }
  for (BasicBlock* block : loop_.blocks()) {
    for (Instruction& instruction : *block) {
      if (instruction.isIntDivRem()) return false;
      if (!instruction.mayReadOrWriteMemory()) continue;
      Value* address = llvm::getLoadStorePointerOperand(&instruction);
      if (address == nullptr || !IsLinear(address) || !analyses_.RunsEveryRound(block, loop_)) {
        return false;
      }
      const auto* series = llvm::dyn_cast<llvm::SCEVAddRecExpr>(evolution.getSCEV(address));
      if (series == nullptr || series->getLoop() != &loop_) continue;
      const auto* stride = llvm::dyn_cast<llvm::SCEVConstant>(series->getOperand(1));
      if (stride == nullptr || stride->getAPInt().abs().ugt(sizeof(abi::Word))) return false;
    }
  }
  return true;
}

// False if the loop would still be left on this check.
bool LoopOverflow::TakeCheck(Value* condition, bool passes_if, BasicBlock* trap) {
  if (settled_.contains(condition)) return true;
  Arithmetic* arithmetic = ArithmeticOf<1>(condition);
  if (arithmetic == nullptr || passes_if) return false;
  for (const Total& total : totals_) {
    if (llvm::is_contained(llvm::make_first_range(total.steps), arithmetic)) return true;
  }
  others_.push_back(arithmetic);
  traps_.insert(trap);
  // The optimiser may have learnt a bound on an index from such a check.
  return !IsLinear(arithmetic->getLHS()) || !IsLinear(arithmetic->getRHS());
}

bool LoopOverflow::CanGatherEvidence() {
  if (!IsRegular()) return false;
  for (BasicBlock* block : loop_.blocks()) {
    writes_ |= llvm::any_of(*block, [](Instruction& each) { return each.mayWriteToMemory(); });
    if (block == loop_.getLoopLatch() || !loop_.isLoopExiting(block)) continue;
    auto* branch = llvm::dyn_cast<llvm::BranchInst>(block->getTerminator());
    if (branch == nullptr) return false;
    const bool passes_if = loop_.contains(branch->getSuccessor(0));
    for (Value* check : ChecksIn(branch->getCondition(), passes_if)) {
      if (!TakeCheck(check, passes_if, branch->getSuccessor(passes_if))) return false;
    }
  }
  const bool has_large_amounts =
      llvm::any_of(totals_, [](const Total& total) { return total.bits > kSmallBits; });
  if (!writes_) return has_large_amounts || !others_.empty();
  const auto is_product = [](Arithmetic* each) { return each->getBinaryOp() == Instruction::Mul; };
  const llvm::Module& module = *loop_.getHeader()->getModule();
  return !has_large_amounts && llvm::none_of(others_, is_product) && traps_.size() == 1 &&
         IsPlainTrap(*traps_.begin()) &&
         module.getFunction(ir::SignatureOf(abi::RuntimeFunction::kRunTest).symbol) == nullptr;
}

Value* LoopOverflow::Test(llvm::IRBuilder<>& builder, Value* last_round) {
  unsigned round_bits = gathers_evidence_ ? kMaxRoundBits : kGainBits;
  Value* holds = builder.getTrue();
  for (const Total& total : totals_) {
    if (total.bits <= kSmallBits) round_bits = std::min(round_bits, kGainBits + 1 - total.bits);
    const int entry = total.variable->getBasicBlockIndex(loop_.getLoopPreheader());
    Value* start = builder.CreateFreeze(total.variable->getIncomingValue(entry));
    Value* bound = builder.getInt64(uint64_t{1} << (kTotalBits - 1));
    holds = builder.CreateAnd(holds, builder.CreateIsNotNeg(Outside(builder, start, bound)));
  }
  // The largest power of two whose product with the number of rounds is within kGainBits.
  Value* zeros =
      builder.CreateBinaryIntrinsic(llvm::Intrinsic::ctlz, last_round, builder.getFalse());
  amount_bound_ = builder.CreateLShr(builder.getInt64(uint64_t{1} << kGainBits),
                                     builder.CreateSub(builder.getInt64(64), zeros));
  return builder.CreateAnd(
      holds, builder.CreateICmpULT(last_round, builder.getInt64(uint64_t{1} << round_bits)));
}

void LoopOverflow::GatherEvidence(BasicBlock* otherwise) {
  analyses_.dominators.recalculate(*otherwise->getParent());
  // What was known of any other value took it that nothing had wrapped.
  for (BasicBlock* block : loop_.blocks()) {
    for (Instruction& instruction : *block) {
      if (!IsLinear(&instruction)) instruction.dropPoisonGeneratingAnnotations();
    }
  }
  BasicBlock& entry = loop_.getHeader()->getParent()->getEntryBlock();
  llvm::IRBuilder<> builder(&entry);
  // One of each width, so that narrow elements stay narrow.
  llvm::MapVector<llvm::Type*, llvm::AllocaInst*> evidence;
  const auto add = [&](Value* more) {
    llvm::Type* type = more->getType();
    llvm::AllocaInst*& slot = evidence[type];
    if (slot == nullptr) {
      slot = llvm::IRBuilder<>(&entry, entry.begin()).CreateAlloca(type);
      llvm::IRBuilder<>(loop_.getLoopPreheader()->getTerminator())
          .CreateStore(llvm::Constant::getNullValue(type), slot);
    }
    builder.CreateStore(builder.CreateOr(builder.CreateLoad(type, slot), more), slot);
  };
  for (const Total& total : totals_) {
    for (const auto& [step, amount] : total.steps) {
      builder.SetInsertPoint(step);
      if (total.bits > kSmallBits) add(Outside(builder, amount, amount_bound_));
    }
  }
  for (Arithmetic* other : others_) {
    builder.SetInsertPoint(other);
    add(other->getBinaryOp() == Instruction::Mul
            ? DoubtOfProduct(builder, other->getLHS(), other->getRHS())
            : ProofOfSum(builder, other->getBinaryOp(), other->getLHS(), other->getRHS()));
  }

  BasicBlock* latch = loop_.getLoopLatch();
  Instruction* back = latch->getTerminator();
  BasicBlock* done = back->getSuccessor(back->getSuccessor(0) == loop_.getHeader());
  BasicBlock* verdict = llvm::SplitBlockPredecessors(
      done, latch, "", &analyses_.dominators, &analyses_.loops, nullptr, /*PreserveLCSSA=*/true);
  builder.SetInsertPoint(verdict->getTerminator());
  Value* found = builder.getFalse();
  for (const auto& [type, slot] : evidence) {
    found = builder.CreateOr(builder.CreateIsNeg(builder.CreateLoad(type, slot)), found);
  }
  builder.CreateCondBr(found, otherwise, done);
  verdict->getTerminator()->eraseFromParent();
  analyses_.dominators.recalculate(*latch->getParent());
  llvm::PromoteMemToReg(llvm::to_vector(llvm::make_second_range(evidence)), analyses_.dominators);
}

void LoopOverflow::Remove(BasicBlock* checked_copy) {
  if (gathers_evidence_) GatherEvidence(writes_ ? *traps_.begin() : checked_copy);
  for (const Total& total : totals_) llvm::for_each(llvm::make_first_range(total.steps), DropCheck);
  llvm::for_each(others_, DropCheck);
}

}  // namespace mog::backend
