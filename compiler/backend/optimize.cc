#include "compiler/backend/optimize.h"

#include <llvm/Passes/PassBuilder.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/InstCombine/InstCombine.h>
#include <llvm/Transforms/Scalar/EarlyCSE.h>
#include <llvm/Transforms/Scalar/LICM.h>
#include <llvm/Transforms/Scalar/SimplifyCFG.h>
#include <llvm/Transforms/Utils/LCSSA.h>
#include <llvm/Transforms/Utils/LoopSimplify.h>

#include <functional>

#include "compiler/backend/lowering.h"
#include "compiler/backend/passes.h"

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

using Transform = std::function<bool(llvm::Function&, llvm::FunctionAnalysisManager&)>;

// A transformation, and the passes that tidy up only where it did something.
struct Step : llvm::PassInfoMixin<Step> {
  explicit Step(Transform transform) : transform(std::move(transform)) {}

  llvm::PreservedAnalyses run(llvm::Function& function, llvm::FunctionAnalysisManager& analyses) {
    if (!transform(function, analyses)) return llvm::PreservedAnalyses::all();
    analyses.invalidate(function, llvm::PreservedAnalyses::none());
    tidy.run(function, analyses);
    return llvm::PreservedAnalyses::none();
  }

  Transform transform;
  llvm::FunctionPassManager tidy;
};

void AddLoopStep(llvm::FunctionPassManager& passes, Transform transform) {
  Step step(std::move(transform));
  step.tidy.addPass(llvm::EarlyCSEPass(/*UseMemorySSA=*/true));
  step.tidy.addPass(llvm::SimplifyCFGPass());
  step.tidy.addPass(llvm::InstCombinePass());
  step.tidy.addPass(llvm::createFunctionToLoopPassAdaptor(llvm::LICMPass(llvm::LICMOptions()),
                                                          /*UseMemorySSA=*/true));
  passes.addPass(llvm::LoopSimplifyPass());
  passes.addPass(llvm::LCSSAPass());
  passes.addPass(std::move(step));
}

void AddOwnPasses(llvm::PassBuilder& builder, ModuleLowering& lowering) {
  builder.registerPipelineEarlySimplificationEPCallback(
      [](llvm::ModulePassManager& passes, llvm::OptimizationLevel) {
        passes.addPass(llvm::createModuleToFunctionPassAdaptor(
            Step([](llvm::Function& function, auto&) { return InlineRecursion(function); })));
      });
  builder.registerPeepholeEPCallback([&](llvm::FunctionPassManager& passes,
                                         llvm::OptimizationLevel) {
    passes.addPass(
        Step([&](llvm::Function& function, auto&) { return UseCodePoints(function, lowering); }));
  });
  builder.registerVectorizerStartEPCallback(
      [](llvm::FunctionPassManager& passes, llvm::OptimizationLevel) {
        AddLoopStep(passes, PeelFirstRounds);
        AddLoopStep(passes, CheckBeforeLoops);
        AddLoopStep(passes, FlattenCheckedArms);
      });
}

}  // namespace

void Optimize(ModuleLowering& lowering, llvm::TargetMachine& machine) {
  llvm::LoopAnalysisManager loops;
  llvm::FunctionAnalysisManager functions;
  llvm::CGSCCAnalysisManager components;
  llvm::ModuleAnalysisManager modules;
  llvm::TargetLibraryInfoImpl library = AvailableLibrary(machine.getTargetTriple());
  functions.registerPass([&] { return llvm::TargetLibraryAnalysis(library); });

  llvm::PipelineTuningOptions tuning;
  tuning.SLPVectorization = true;
  llvm::PassBuilder builder(&machine, tuning);
  AddOwnPasses(builder, lowering);
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(components);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, components, modules);
  builder.buildPerModuleDefaultPipeline(llvm::OptimizationLevel::O2)
      .run(lowering.target(), modules);
  InlineAllocations(lowering.target());
}

}  // namespace mog::backend
