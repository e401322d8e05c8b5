#include "compiler/backend/optimize.h"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Passes/PassBuilder.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/Scalar/InductiveRangeCheckElimination.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

#include <cstddef>

#include "compiler/backend/symbols.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

// Of the C library, only these are in the runtime's table for LLVM to call.
llvm::TargetLibraryInfoImpl AvailableLibrary(const llvm::Triple& triple) {
  llvm::TargetLibraryInfoImpl library(triple);
  library.disableAllFunctions();
  for (llvm::LibFunc function :
       {llvm::LibFunc_memcpy, llvm::LibFunc_memmove, llvm::LibFunc_memset}) {
    library.setAvailable(function);
  }
  return library;
}

void RunPipeline(llvm::Module& module, llvm::TargetMachine& machine) {
  llvm::LoopAnalysisManager loops;
  llvm::FunctionAnalysisManager functions;
  llvm::CGSCCAnalysisManager components;
  llvm::ModuleAnalysisManager modules;
  llvm::TargetLibraryInfoImpl library = AvailableLibrary(machine.getTargetTriple());
  functions.registerPass([&] { return llvm::TargetLibraryAnalysis(library); });

  llvm::PipelineTuningOptions tuning;
  tuning.SLPVectorization = true;
  llvm::PassBuilder builder(&machine, tuning);
  // Splits a loop so that its main part needs no bounds checks, and can then be vectorised.
  builder.registerScalarOptimizerLateEPCallback(
      [](llvm::FunctionPassManager& passes, llvm::OptimizationLevel) {
        passes.addPass(llvm::IRCEPass());
      });
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(components);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, components, modules);
  builder.buildPerModuleDefaultPipeline(llvm::OptimizationLevel::O2).run(module, modules);
}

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
  size_t cursor = cursors + (granules - 1) * sizeof(abi::Cursor);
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

void InlineAllocations(llvm::Module& module, abi::RuntimeFunction allocator, size_t cursors) {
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

void Optimize(llvm::Module& module, llvm::TargetMachine& machine) {
  RunPipeline(module, machine);
  InlineAllocations(module, abi::RuntimeFunction::kAllocate, offsetof(abi::ModuleData, scanned));
  InlineAllocations(module, abi::RuntimeFunction::kAllocateLeaf, offsetof(abi::ModuleData, leaf));
}

}  // namespace mog::backend
