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

// These serve features that generated code never uses, yet each visits every function.
void DisableIdlePasses(llvm::TargetPassConfig& config) {
  for (llvm::AnalysisID pass :
       {&llvm::GCLoweringID, &llvm::ShadowStackGCLoweringID, &llvm::FEntryInserterID,
        &llvm::XRayInstrumentationID, &llvm::PatchableFunctionID, &llvm::FuncletLayoutID,
        &llvm::StackMapLivenessID, &llvm::LiveDebugValuesID, &llvm::RemoveRedundantDebugValuesID,
        &llvm::FixupStatepointCallerSavedID, &llvm::MachineSanitizerBinaryMetadataID}) {
    config.disablePass(pass);
  }
}

}  // namespace

struct MachineCodeEmitter::State {
  std::unique_ptr<llvm::TargetMachine> machine;
  llvm::SmallVector<char, 0> object;
  llvm::raw_svector_ostream stream{object};
  std::vector<CallSite> calls;
  llvm::legacy::PassManager passes;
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
  DisableIdlePasses(*config);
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
