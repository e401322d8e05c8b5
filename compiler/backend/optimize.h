#pragma once

namespace llvm {
class Module;
class TargetMachine;
}  // namespace llvm

namespace mog::backend {

// Runs LLVM's -O2 pipeline, and then puts in line the allocations that it could not remove.
void Optimize(llvm::Module& module, llvm::TargetMachine& machine);

}  // namespace mog::backend
