#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "compiler/backend/call_site.h"

namespace llvm {
class Module;
class TargetMachine;
}  // namespace llvm

namespace mog::backend {

struct MachineCode {
  // A relocatable ELF file, valid until the emitter's next use.
  std::string_view object;
  // The symbol that has kCallMark and an index into this is that call's return address.
  std::vector<CallSite> calls;
};

// Builds LLVM's code generation pipeline once, since that costs as much as a small module does.
class MachineCodeEmitter {
 public:
  explicit MachineCodeEmitter(std::unique_ptr<llvm::TargetMachine> machine);
  ~MachineCodeEmitter();

  llvm::TargetMachine& machine();
  MachineCode Emit(llvm::Module& module);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mog::backend
