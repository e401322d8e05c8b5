// Most calls in a recursion are its leaves, which do almost nothing. One level in line makes each
// of those a test in the caller, and spares every other frame.

#include <llvm/IR/InstIterator.h>
#include <llvm/IR/Instructions.h>
#include <llvm/Transforms/Utils/Cloning.h>

#include "compiler/backend/passes.h"

namespace mog::backend {
namespace {

// In instructions, of the function with its copies.
constexpr size_t kMaxSize = 400;
constexpr int kMaxLevels = 2;

llvm::SmallVector<llvm::CallInst*> CallsOfItself(llvm::Function& function) {
  llvm::SmallVector<llvm::CallInst*> calls;
  for (llvm::Instruction& instruction : llvm::instructions(function)) {
    auto* call = llvm::dyn_cast<llvm::CallInst>(&instruction);
    if (call != nullptr && call->getCalledFunction() == &function) calls.push_back(call);
  }
  return calls;
}

}  // namespace

bool InlineRecursion(llvm::Function& function) {
  size_t size = function.getInstructionCount();
  llvm::Function* original = nullptr;
  for (int level = 0; level < kMaxLevels && size < kMaxSize; ++level) {
    llvm::SmallVector<llvm::CallInst*> calls = CallsOfItself(function);
    if (calls.empty() || function.getInstructionCount() + calls.size() * size > kMaxSize) break;
    llvm::ValueToValueMapTy copies;
    if (original == nullptr) original = llvm::CloneFunction(&function, copies);
    for (llvm::CallInst* call : calls) {
      llvm::InlineFunctionInfo info;
      call->setCalledFunction(original);
      if (!llvm::InlineFunction(*call, info).isSuccess()) call->setCalledFunction(&function);
    }
  }
  if (original == nullptr) return false;
  original->eraseFromParent();
  return true;
}

}  // namespace mog::backend
