#pragma once

#include <optional>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// A call of a capability's function, with its arguments checked.
struct HostCall {
  const ir::HostFunction* function;
  // By parameter; empty where a default is left to the host.
  std::vector<std::optional<Value>> arguments;
  const Type* result;
};

// Takes the first function of this name that the arguments fit, or reports why there is none.
// `expected` is the type that the context would like of the bare result, or null.
std::optional<HostCall> ResolveHostCall(Context& c, const ir::HostCapability& capability,
                                        const syntax::Call& call, const syntax::Member& callee,
                                        const Type* expected);

// Completes a call whose arguments are set: the result type may depend on them.
const Type* HostResult(Context& c, const HostCall& call, const Type* expected);

bool IsAnyTensor(const Type* type);

}  // namespace mog::check
