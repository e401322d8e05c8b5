// Turns the IR into LLVM's: the state that the lower*.cc files share.

#pragma once

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/ValueHandle.h>

#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/backend/backend.h"
#include "compiler/ir/module.h"
#include "runtime/abi/functions.h"

namespace mog::backend {

using abi::Kind;
using abi::RuntimeFunction;

// Accesses to different regions never overlap.
struct Region {
  enum class Area { kField, kElement, kGlobal };

  Area area;
  Kind kind;
  const ir::Type* type;
  uint64_t index;

  // Only records are never seen at another type of the same kind.
  static Region Field(const ir::Type* object, uint64_t word) {
    return {Area::kField, object->kind, object->kind == Kind::kRecord ? object : nullptr, word};
  }
  static Region Element(Kind element) { return {Area::kElement, element, nullptr, 0}; }
  static Region Global(uint64_t slot) { return {Area::kGlobal, Kind::kUnit, nullptr, slot}; }

  auto operator<=>(const Region&) const = default;
};

class ModuleLowering {
 public:
  ModuleLowering(const ir::Module& source, Tier tier, llvm::Module& target);

  const ir::Module& source() const { return source_; }
  bool optimizing() const { return tier_ == Tier::kOptimized; }
  llvm::Module& target() const { return target_; }
  llvm::LLVMContext& context() const { return target_.getContext(); }

  // The type of a value in a register, and in a call, where it is a Word.
  llvm::Type* TypeOf(const ir::Type* type) const;
  llvm::Type* WordTypeOf(const ir::Type* type) const;

  // Null for a function that was dropped.
  llvm::Function* Function(size_t index) const { return functions_[index]; }
  llvm::Function* Runtime(RuntimeFunction function);
  llvm::Constant* Literal(uint64_t index) const;
  // Null unless `value` is a literal.
  const std::string* TextOf(const llvm::Value* value) const;
  llvm::Constant* Global(uint64_t slot) const;
  // Tells the optimiser which region a load or store touches.
  void Tag(llvm::Instruction* access, const Region& region);

 private:
  void DeclareFunctions();
  llvm::Constant* Data(uint64_t offset) const;

  const ir::Module& source_;
  Tier tier_;
  llvm::Module& target_;
  llvm::WeakVH data_;
  std::vector<llvm::Function*> functions_;
  // The optimiser deletes those that fall out of use.
  std::vector<llvm::WeakVH> runtime_;
  std::map<Region, llvm::MDNode*> tags_;
};

struct FunctionLowering {
  FunctionLowering(ModuleLowering& module, size_t index);

  llvm::Value* Operand(const ir::Instruction& instruction, size_t position) const {
    return values[ir::IndexOf(instruction.operands[position])];
  }
  const ir::Type* OperandType(const ir::Instruction& instruction, size_t position) const {
    return source[instruction.operands[position]].type;
  }
  // A new block straight after the current one.
  llvm::BasicBlock* NextBlock();
  llvm::AllocaInst* NewSlot(llvm::Type* type);

  ModuleLowering& module;
  const ir::Function& source;
  llvm::Function* function;
  llvm::IRBuilder<> builder;
  uint32_t line = 0;
  std::vector<llvm::Value*> values;
  llvm::DenseMap<uint64_t, llvm::AllocaInst*> slots;
  // Where a Words argument is put together.
  llvm::AllocaInst* words = nullptr;
  // Checks on one line that fail in the same way share a block.
  std::map<std::pair<uint32_t, abi::Fault>, llvm::BasicBlock*> traps;
};

// lower.cc
// Defines every function that is in use.
void Lower(ModuleLowering& lowering);

// lower_calls.cc
// Converts to WordTypeOf(type), and back from any Word.
llvm::Value* ToWord(FunctionLowering& f, llvm::Value* value, const ir::Type* type);
llvm::Value* FromWord(FunctionLowering& f, llvm::Value* word, const ir::Type* type);
llvm::CallInst* CallRuntime(FunctionLowering& f, RuntimeFunction callee,
                            llvm::ArrayRef<llvm::Value*> arguments);
// Continues only if `failed` is false.
void TrapIf(FunctionLowering& f, llvm::Value* failed, abi::Fault fault);
void CheckIndex(FunctionLowering& f, llvm::Value* index, llvm::Value* size);
llvm::Value* LowerCheck(FunctionLowering& f, const ir::Instruction& instruction);
llvm::Value* LowerCall(FunctionLowering& f, const ir::Instruction& instruction);

// lower_numbers.cc
llvm::Value* LowerNumeric(FunctionLowering& f, const ir::Instruction& instruction);

// lower_memory.cc
llvm::Value* LoadField(FunctionLowering& f, llvm::Value* object, const ir::Type* object_type,
                       uint64_t word, const ir::Type* type);
// A runtime call that the optimised tier does partly or wholly in line; otherwise null.
llvm::Value* LowerShortcut(FunctionLowering& f, const ir::Instruction& call);
llvm::Value* LowerMemory(FunctionLowering& f, const ir::Instruction& instruction);

}  // namespace mog::backend
