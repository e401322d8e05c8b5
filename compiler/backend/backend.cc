#include "compiler/backend/backend.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/IR/LLVMContext.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "compiler/backend/direct/direct.h"
#include "compiler/backend/image.h"
#include "compiler/backend/link.h"
#include "compiler/backend/lowering.h"
#include "compiler/backend/machine_code.h"
#include "compiler/backend/optimize.h"

namespace mog::backend {
namespace {

std::string HostFeatures() {
  std::vector<std::string> features;
  for (const auto& feature : llvm::sys::getHostCPUFeatures()) {
    features.push_back((feature.second ? "+" : "-") + feature.first().str());
  }
  std::ranges::sort(features);
  return llvm::join(features, ",");
}

std::unique_ptr<llvm::TargetMachine> NewMachine(const std::string& cpu, const std::string& features,
                                                llvm::CodeGenOptLevel level) {
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  std::string triple = llvm::sys::getProcessTriple();
  std::string error;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(triple, error);
  if (target == nullptr) llvm::report_fatal_error(error.c_str());
  llvm::TargetOptions options;
  // A fused multiply-add rounds differently, and the tiers must agree.
  options.AllowFPOpFusion = llvm::FPOpFusion::Strict;
  std::unique_ptr<llvm::TargetMachine> machine(target->createTargetMachine(
      triple, cpu, features, options, llvm::Reloc::PIC_, llvm::CodeModel::Small, level));
  machine->setGlobalISel(false);
  return machine;
}

}  // namespace

struct Backend::State {
  std::string cpu = llvm::sys::getHostCPUName().str();
  std::string features = HostFeatures();
  std::string target = llvm::sys::getProcessTriple() + " " + cpu + " " + features;
  // Many compiler processes need neither.
  std::optional<MachineCodeEmitter> portable;
  std::optional<MachineCodeEmitter> optimized;

  MachineCodeEmitter& EmitterFor(Tier tier) {
    if (tier != Tier::kOptimized) {
      // FastISel gains nothing from the host's features, and LLVM hashes them for every function.
      if (!portable) portable.emplace(NewMachine("", "", llvm::CodeGenOptLevel::None));
      return *portable;
    }
    if (!optimized) optimized.emplace(NewMachine(cpu, features, llvm::CodeGenOptLevel::Default));
    return *optimized;
  }

  // Gives null, and sets `error`, if the verifier objects.
  std::unique_ptr<llvm::Module> Build(const ir::Module& module, Tier tier, bool verify,
                                      llvm::LLVMContext& context, std::string& error) {
    llvm::TargetMachine& machine = EmitterFor(tier).machine();
    auto lowered = std::make_unique<llvm::Module>("script", context);
    lowered->setTargetTriple(machine.getTargetTriple().str());
    lowered->setDataLayout(machine.createDataLayout());
    ModuleLowering lowering(module, tier, *lowered);
    Lower(lowering);
    llvm::raw_string_ostream errors(error);
    if (verify && llvm::verifyModule(*lowered, &errors)) return nullptr;
    if (tier != Tier::kOptimized) return lowered;
    Optimize(lowering, machine);
    if (verify && llvm::verifyModule(*lowered, &errors)) return nullptr;
    return lowered;
  }
};

Backend::Backend() : state_(std::make_unique<State>()) {}
Backend::~Backend() = default;

const std::string& Backend::target() const { return state_->target; }

Output Backend::Compile(const ir::Module& module, Tier tier, bool verify) {
#if defined(__x86_64__)
  if (tier == Tier::kQuick) {
    std::vector<CallSite> calls;
    const LinkedCode code = direct::Emit(module, kCodeOffset, calls);
    return BuildImage(module, code, calls);
  }
#endif
  Output output;
  llvm::LLVMContext context;
  context.setDiscardValueNames(true);
  std::unique_ptr<llvm::Module> lowered =
      state_->Build(module, tier, verify, context, output.error);
  if (lowered == nullptr) return output;
  MachineCode code = state_->EmitterFor(tier).Emit(*lowered);
  return BuildImage(module, Link(code.object, kCodeOffset), code.calls);
}

Output Backend::PrintLlvm(const ir::Module& module, Tier tier) {
  Output output;
  llvm::LLVMContext context;
  std::unique_ptr<llvm::Module> lowered = state_->Build(module, tier, true, context, output.error);
  llvm::raw_string_ostream text(output.bytes);
  if (lowered != nullptr) lowered->print(text, nullptr);
  return output;
}

}  // namespace mog::backend
