#include "compiler/backend/machine_code.h"

#include <llvm/Analysis/TargetLibraryInfo.h>
#include <llvm/CodeGen/MachineFunction.h>
#include <llvm/CodeGen/MachineFunctionPass.h>
#include <llvm/CodeGen/MachineModuleInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/CodeGen/TargetPassConfig.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/Target/TargetMachine.h>

#include <string_view>
#include <utility>

#include "compiler/backend/symbols.h"

namespace mog::backend {
namespace {

// Puts a symbol after each call and notes the call's place in the script. That is all that a trace
// needs, at a fraction of the cost of writing and reading DWARF.
class CallLabeller : public llvm::MachineFunctionPass {
 public:
  explicit CallLabeller(std::vector<CallSite>& calls) : MachineFunctionPass(id), calls_(calls) {}

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(llvm::MachineFunction& function) override {
    for (llvm::MachineBasicBlock& block : function) {
      for (llvm::MachineInstr& instruction : block) {
        if (instruction.isCall()) Label(function, instruction);
      }
    }
    return true;
  }

 private:
  void Label(llvm::MachineFunction& function, llvm::MachineInstr& call) {
    CallSite site;
    for (const llvm::DILocation* at = call.getDebugLoc(); at != nullptr; at = at->getInlinedAt()) {
      if (at->getLine() == 0) continue;
      site.push_back({at->getScope()->getSubprogram()->getLine(), at->getLine()});
    }
    if (site.empty()) return;
    std::string name = NumberedSymbol("", kCallMark, calls_.size());
    call.setPostInstrSymbol(function, function.getContext().getOrCreateSymbol(name));
    calls_.push_back(std::move(site));
  }

  static inline char id = 0;
  std::vector<CallSite>& calls_;
};

// These serve features that generated code never uses, yet each would visit every function. Most
// have no public identity but their name.
constexpr std::string_view kIdlePasses[] = {
    "Analyze Machine Code For Garbage Collection",
    "Assignment Tracking Analysis",
    "Check CFA info and insert CFI instructions if needed",
    "Contiguously Lay Out Funclets",
    "Exception handling preparation",
    "Expand Atomic instructions",
    "Expand indirectbr instructions",
    "Expand large div/rem",
    "Expand large fp convert",
    "Fast Tile Register Configure",
    "Fast Tile Register Preconfigure",
    "Fixup Statepoint Caller Saved",
    "Implement the 'patchable-function' attribute",
    "Insert KCFI indirect call checks",
    "Insert XRay ops",
    "Insert fentry calls",
    "Instrument function entry/exit with calls to e.g. mcount() (post inlining)",
    "Live DEBUG_VALUE analysis",
    "Lower AMX intrinsics",
    "Lower AMX type for load/store",
    "Lower Garbage Collection Instructions",
    "Machine Sanitizer Binary Metadata",
    "Prepare callbr",
    "Pseudo Probe Inserter",
    "Remove Redundant DEBUG_VALUE analysis",
    "Safe Stack instrumentation pass",
    "Shadow Stack GC Lowering",
    "Stack Frame Layout Analysis",
    "StackMap Liveness Analysis",
    "X86 Discriminate Memory Operands",
    "X86 DynAlloca Expander",
    "X86 Indirect Branch Tracking",
    "X86 Indirect Thunks",
    "X86 Insert Cache Prefetches",
    "X86 Load Value Injection (LVI) Ret-Hardening",
    "X86 Lower Tile Copy",
    "X86 Return Thunks",
    "X86 Speculative Execution Side Effect Suppression",
    "X86 insert wait instruction",
    "X86 speculative load hardening",
};

// These only have work after the optimiser.
constexpr std::string_view kIdleQuickPasses[] = {
    "Expand reduction intrinsics",
    "Expand vector predication intrinsics",
    "Lower constant intrinsics",
    "Scalarize Masked Memory Intrinsics",
};

class SparingPassManager : public llvm::legacy::PassManager {
 public:
  explicit SparingPassManager(bool is_quick) : is_quick_(is_quick) {}

  void add(llvm::Pass* pass) override {
    std::string_view name = pass->getPassName();
    if (llvm::is_contained(kIdlePasses, name) ||
        (is_quick_ && llvm::is_contained(kIdleQuickPasses, name))) {
      delete pass;
    } else {
      PassManager::add(pass);
    }
  }

 private:
  bool is_quick_;
};

}  // namespace

struct MachineCodeEmitter::State {
  std::unique_ptr<llvm::TargetMachine> machine;
  llvm::SmallVector<char, 0> object;
  llvm::raw_svector_ostream stream{object};
  std::vector<CallSite> calls;
  SparingPassManager passes{machine->getOptLevel() == llvm::CodeGenOptLevel::None};
};

MachineCodeEmitter::MachineCodeEmitter(std::unique_ptr<llvm::TargetMachine> machine)
    : state_(new State{.machine = std::move(machine)}) {
  auto& target = static_cast<llvm::LLVMTargetMachine&>(*state_->machine);
  llvm::legacy::PassManager& passes = state_->passes;

  // Otherwise comparisons could be turned into calls of bcmp and the like.
  llvm::TargetLibraryInfoImpl library(target.getTargetTriple());
  library.disableAllFunctions();
  passes.add(new llvm::TargetLibraryInfoWrapperPass(library));

  auto* module_info = new llvm::MachineModuleInfoWrapperPass(&target);
  llvm::TargetPassConfig* config = target.createPassConfig(passes);
  config->setDisableVerify(true);
  passes.add(config);
  passes.add(module_info);
  if (config->addISelPasses()) llvm::report_fatal_error("cannot select instructions for this CPU");
  config->addMachinePasses();
  config->setInitialized();
  passes.add(new CallLabeller(state_->calls));
  if (target.addAsmPrinter(passes, state_->stream, nullptr, llvm::CodeGenFileType::ObjectFile,
                           module_info->getMMI().getContext())) {
    llvm::report_fatal_error("cannot write machine code for this CPU");
  }
  passes.add(llvm::createFreeMachineFunctionPass());
}

MachineCodeEmitter::~MachineCodeEmitter() = default;

llvm::TargetMachine& MachineCodeEmitter::machine() { return *state_->machine; }

MachineCode MachineCodeEmitter::Emit(llvm::Module& module) {
  state_->object.clear();
  state_->passes.run(module);
  return {{state_->object.data(), state_->object.size()}, std::exchange(state_->calls, {})};
}

}  // namespace mog::backend
