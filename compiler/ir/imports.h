#pragma once

#include <string_view>
#include <vector>

#include "compiler/ir/builder.h"
#include "compiler/ir/host.h"

namespace mog::ir {

// For a language that declares no capabilities: makes the module require this one, calls one of its
// functions, waits, and traps if that failed. Parameters after the arguments take their defaults.
Value CallHost(Module& module, Builder& builder, std::string_view name,
               const HostCapability& capability, const HostFunction& function,
               std::vector<Value> arguments);

}  // namespace mog::ir
