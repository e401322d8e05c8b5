#include "compiler/backend/direct/frame.h"

#include <algorithm>

#include "compiler/ir/runtime_signatures.h"

namespace mog::backend::direct {
namespace {

using ir::IndexOf;
using ir::Op;

struct Life {
  ir::BlockId block{};
  // Counts down as the uses are passed.
  uint32_t uses = 0;
  bool leaves_block = false;
  bool feeds_next = false;
};

// A block comes after those that dominate it, so a value is met before its uses.
std::vector<Life> FindLives(const ir::Function& function) {
  std::vector<Life> lives(function.values.size());
  for (ir::BlockId block : function.order) {
    const Life* previous = nullptr;
    for (ir::Value value : function[block].instructions) {
      const ir::Instruction& instruction = function[value];
      if (IsAlwaysAtHand(instruction.op)) continue;
      for (ir::Value operand : instruction.operands) {
        Life& life = lives[IndexOf(operand)];
        ++life.uses;
        life.leaves_block |= life.block != block;
        // kNew calls the allocator before it reads its operands.
        life.feeds_next |= &life == previous && instruction.op != Op::kNew;
      }
      lives[IndexOf(value)].block = block;
      previous = &lives[IndexOf(value)];
    }
  }
  return lives;
}

size_t WordsInMemory(const ir::Instruction& instruction) {
  const size_t count = instruction.operands.size();
  if (instruction.op == Op::kCall || instruction.op == Op::kCallClosure) {
    return count - std::min(count, kRegisterParameters);
  }
  if (instruction.op != Op::kCallRuntime) return 0;
  const auto& signature = ir::SignatureOf(static_cast<abi::RuntimeFunction>(instruction.immediate));
  return signature.takes_words() ? count - (signature.parameters.size() - 1) : 0;
}

class Planner {
 public:
  explicit Planner(const ir::Function& function)
      : function_(function),
        lives_(FindLives(function)),
        lowest_(-8 *
                static_cast<int32_t>(std::min(function.parameters.size(), kRegisterParameters))) {
    plan_.values.resize(function.values.size(), FramePlan::kNoPlace);
  }

  FramePlan Run() && {
    size_t outgoing = 0;
    for (ir::BlockId block : function_.order) {
      for (ir::Value value : function_[block].instructions) {
        outgoing = std::max(outgoing, WordsInMemory(function_[value]));
        Place(value);
      }
    }
    plan_.size = (8 * static_cast<int32_t>(outgoing) - lowest_ + 15) / 16 * 16;
    return std::move(plan_);
  }

 private:
  void Place(ir::Value value) {
    const ir::Instruction& instruction = function_[value];
    int32_t& place = plan_.values[IndexOf(value)];
    if (instruction.op == Op::kParameter)
      place = FramePlan::PlaceOfParameter(instruction.immediate);
    if (IsAlwaysAtHand(instruction.op)) return;
    if (instruction.op == Op::kLoad || instruction.op == Op::kStore) {
      int32_t& variable = plan_.variables[instruction.immediate];
      if (variable == FramePlan::kNoPlace) variable = NewPlace();
    }
    // A result is stored once its operands have been read, so it may take the place of one.
    for (ir::Value operand : instruction.operands) PassUse(operand);
    const Life& life = lives_[IndexOf(value)];
    if (life.uses == 0 || (life.uses == 1 && life.feeds_next)) return;
    // A loop may come back for it after its last use in this order.
    place = life.leaves_block ? NewPlace() : SparePlace();
  }

  void PassUse(ir::Value value) {
    Life& life = lives_[IndexOf(value)];
    const int32_t place = plan_.values[IndexOf(value)];
    if (--life.uses > 0 || life.leaves_block || IsAlwaysAtHand(function_[value].op)) return;
    if (place != FramePlan::kNoPlace) spare_.push_back(place);
  }

  int32_t NewPlace() { return lowest_ -= 8; }

  int32_t SparePlace() {
    if (spare_.empty()) return NewPlace();
    const int32_t place = spare_.back();
    spare_.pop_back();
    return place;
  }

  const ir::Function& function_;
  std::vector<Life> lives_;
  int32_t lowest_;
  std::vector<int32_t> spare_;
  FramePlan plan_;
};

}  // namespace

FramePlan PlanFrame(const ir::Function& function) { return Planner(function).Run(); }

}  // namespace mog::backend::direct
