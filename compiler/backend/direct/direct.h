// The quick tier on x86-64: machine code straight from the IR, in one pass and without LLVM.

#pragma once

#include <cstdint>
#include <vector>

#include "compiler/backend/call_site.h"
#include "compiler/backend/link.h"
#include "compiler/ir/module.h"

namespace mog::backend::direct {

// Makes code to lie `origin` bytes into an image, and adds the sites of its calls to `calls`.
LinkedCode Emit(const ir::Module& module, uint32_t origin, std::vector<CallSite>& calls);

}  // namespace mog::backend::direct
