#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

#include <cstddef>

#include "compiler/backend/passes.h"
#include "compiler/backend/symbols.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

// Bumps the size class's cursor, and keeps the call for when that has run out.
void InlineAllocation(llvm::CallInst* call, llvm::Value* data, size_t cursors) {
  auto* requested = llvm::dyn_cast<llvm::ConstantInt>(call->getArgOperand(0));
  if (requested == nullptr) return;
  uint64_t granules = llvm::divideCeil(requested->getZExtValue(), abi::kGranule);
  if (granules > abi::kInlineSizeClasses) return;

  llvm::IRBuilder<> builder(call);
  auto offset = [&](llvm::Value* base, size_t bytes) {
    return builder.CreateConstGEP1_64(builder.getInt8Ty(), base, bytes);
  };
  size_t cursor = abi::kOffsetOfModuleData + cursors + (granules - 1) * sizeof(abi::Cursor);
  llvm::Value* next = offset(data, cursor + offsetof(abi::Cursor, next));
  llvm::Value* object = builder.CreateLoad(builder.getPtrTy(), next);
  llvm::Value* after = offset(object, granules * abi::kGranule);
  llvm::Value* end =
      builder.CreateLoad(builder.getPtrTy(), offset(data, cursor + offsetof(abi::Cursor, end)));

  llvm::Instruction* fits = nullptr;
  llvm::Instruction* spent = nullptr;
  llvm::SplitBlockAndInsertIfThenElse(
      builder.CreateICmpULE(after, end), call, &fits, &spent,
      llvm::MDBuilder(call->getContext()).createLikelyBranchWeights());
  builder.SetInsertPoint(fits);
  builder.CreateStore(after, next);
  builder.SetInsertPoint(call);
  llvm::PHINode* result = builder.CreatePHI(builder.getPtrTy(), 2);
  call->replaceAllUsesWith(result);
  call->moveBefore(spent);
  result->addIncoming(object, fits->getParent());
  result->addIncoming(call, spent->getParent());
}

void InlineCallsOf(llvm::Module& module, abi::RuntimeFunction allocator, size_t cursors) {
  llvm::Function* function = module.getFunction(ir::SignatureOf(allocator).symbol);
  if (function == nullptr) return;
  auto* data = llvm::cast<llvm::GlobalVariable>(
      module.getOrInsertGlobal(kDataSymbol, llvm::Type::getInt8Ty(module.getContext())));
  data->setVisibility(llvm::GlobalValue::HiddenVisibility);
  for (llvm::User* user : llvm::to_vector(function->users())) {
    InlineAllocation(llvm::cast<llvm::CallInst>(user), data, cursors);
  }
}

}  // namespace

void InlineAllocations(llvm::Module& module) {
  InlineCallsOf(module, abi::RuntimeFunction::kAllocate, offsetof(abi::ModuleData, scanned));
  InlineCallsOf(module, abi::RuntimeFunction::kAllocateLeaf, offsetof(abi::ModuleData, leaf));
}

}  // namespace mog::backend
