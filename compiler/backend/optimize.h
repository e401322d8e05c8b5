#pragma once

namespace llvm {
class TargetMachine;
}  // namespace llvm

namespace mog::backend {

class ModuleLowering;

// Runs LLVM's -O2 pipeline, with those of passes.h, on a lowered module.
void Optimize(ModuleLowering& lowering, llvm::TargetMachine& machine);

}  // namespace mog::backend
