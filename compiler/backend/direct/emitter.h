// The state that the files of this folder share.
//
// Invariants:
// - Every value is held as the Word that runtime/abi/values.h gives it.
// - An instruction leaves its result in rax, xmm0 or the flags. No other register outlives an
//   instruction, and none that a callee must save is used.
// - A handler loads all of its operands before it computes, and into rax or xmm0 last. So the
//   previous result is still there to be read, and often needs no place in the frame.

#pragma once

#define XBYAK64
#define XBYAK_NO_EXCEPTION
#include <xbyak/xbyak.h>

#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "compiler/backend/direct/direct.h"
#include "compiler/backend/direct/frame.h"
#include "runtime/abi/functions.h"

namespace mog::backend::direct {

using abi::Kind;
using abi::RuntimeFunction;
using ir::Op;

// By their numbers in the instruction set, where opposites differ in the lowest bit.
enum class Condition : uint8_t {
  kOverflow = 0x0,
  kBelow = 0x2,
  kAboveOrEqual = 0x3,
  kEqual = 0x4,
  kNotEqual = 0x5,
  kBelowOrEqual = 0x6,
  kAbove = 0x7,
  kNotNegative = 0x9,
  kLess = 0xC,
  kLessOrEqual = 0xE,
};

constexpr Condition Opposite(Condition condition) {
  return static_cast<Condition>(static_cast<uint8_t>(condition) ^ 1);
}

// Where an instruction has left its result.
struct Result {
  enum class In { kNothing, kRax, kXmm0, kFlags };

  In in;
  Condition holds_if{};
};

inline constexpr Result kNoResult{Result::In::kNothing};
inline constexpr Result kInRax{Result::In::kRax};
inline constexpr Result kInXmm0{Result::In::kXmm0};

class Emitter : private Xbyak::CodeGenerator {
 public:
  Emitter(const ir::Module& module, uint32_t origin, std::vector<CallSite>& calls);

  LinkedCode Run() &&;

 private:
  using Instruction = ir::Instruction;
  // An index into `targets_`. Function i starts at target i.
  using Target = size_t;

  // emitter.cc
  void EmitFunction();
  void OpenFrame();
  void EmitBlock(ir::BlockId block, std::optional<ir::BlockId> next);
  Result EmitInstruction(const Instruction& instruction);
  void Keep(ir::Value value, Result result);
  void Load(const Xbyak::Reg64& to, ir::Value value);
  // May change r11.
  void Load(const Xbyak::Xmm& to, ir::Value value);
  Xbyak::Address PlaceOf(ir::Value value) const;
  // Gives the condition under which the bool is true. It counts as loading into rax.
  Condition Test(ir::Value value);
  void FlagsToRax(Condition condition);
  Kind KindOf(ir::Value value) const { return (*function_)[value].type->kind; }

  Target NewTargets(size_t count = 1);
  void Bind(Target target) { targets_[target] = static_cast<uint32_t>(getSize()); }
  void Jump(Target target);
  void JumpIf(Condition condition, Target target);
  // These aim the instruction just written, which must end in a 32-bit displacement.
  void AimAt(Target target) { references_.emplace_back(getSize(), target); }
  void AimAtData(size_t offset);

  // numbers.cc
  Result EmitNumeric(const Instruction& instruction);
  Result Arithmetic(const Instruction& instruction);
  Result FloatArithmetic(const Instruction& instruction);
  Result FloatResult(Kind kind);
  void Divide(const Instruction& instruction);
  Result Compare(const Instruction& instruction);
  Result Convert(ir::Value value, Kind to);
  void Saturate(Kind to);
  Result IntegerToFloat(Kind from, Kind to);
  // Makes rax, whose low bits hold a value of this kind, its Word.
  void Widen(Kind kind);

  // memory.cc
  Result EmitMemory(const Instruction& instruction);
  Result New(const Instruction& instruction);
  Result LoadPacked(const Xbyak::RegExp& address, Kind kind);
  void StorePacked(const Xbyak::RegExp& address, Kind kind);
  size_t OffsetOfGlobal(uint64_t slot) const;

  // calls.cc
  Result Call(const Instruction& call);
  Result CallRuntime(const Instruction& call);
  void CallRuntime(RuntimeFunction callee);
  void StoreOutgoing(std::span<const ir::Value> values);
  void NoteCall();
  void Check(const Instruction& check);
  void TrapIf(Condition condition, abi::Fault fault);
  // Its arguments must be in their registers, unless it is kTrap.
  void TrapIf(Condition condition, RuntimeFunction trap, abi::Fault fault = {});
  void EmitTraps();
  const Xbyak::Reg64& Argument(size_t position) const;

  const ir::Module& module_;
  uint32_t origin_;
  std::vector<CallSite>& calls_;
  LinkedCode out_;
  std::vector<uint32_t> targets_;
  std::vector<std::pair<size_t, Target>> references_;

  uint32_t function_index_ = 0;
  const ir::Function* function_ = nullptr;
  FramePlan frame_;
  Target first_block_ = 0;
  uint32_t line_ = 0;
  // Checks on one line that fail in the same way share their code.
  std::map<std::tuple<uint32_t, RuntimeFunction, abi::Fault>, Target> traps_;
  // The last result, for as long as it is still where it was left.
  ir::Value last_{};
  Result last_result_ = kNoResult;
};

}  // namespace mog::backend::direct
