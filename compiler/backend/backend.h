// From the typed IR to a module image. Nothing outside this folder sees LLVM.

#pragma once

#include <memory>
#include <string>

#include "compiler/ir/module.h"

namespace mog::backend {

enum class Tier {
  kQuick,
  // What kQuick is on any CPU but x86-64: LLVM without its optimiser.
  kPortable,
  kOptimized,
};

// `bytes` holds the product unless `error` says why there is none.
struct Output {
  std::string bytes;
  std::string error;
};

// Keeps LLVM's target state warm from one module to the next. For use by one thread.
class Backend {
 public:
  Backend();
  ~Backend();

  // The triple, CPU and features that code is made for.
  const std::string& target() const;

  // The module's variables must be resolved. `verify` runs LLVM's verifier on what LLVM gets.
  Output Compile(const ir::Module& module, Tier tier, bool verify);
  Output PrintLlvm(const ir::Module& module, Tier tier);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mog::backend
