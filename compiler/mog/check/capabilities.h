#pragma once

#include <optional>

#include "compiler/mog/check/context.h"

namespace mog::check {

// `capability.function(...)`, where `callee` is the part before the parentheses.
Operand CallCapability(Context& c, const syntax::Call& call, const syntax::Member& callee,
                       Want want);

// `object.name`, if a capability gives that a meaning, as in `grads.weights`.
std::optional<Operand> ReadCapabilityMember(Context& c, const Operand& object,
                                            const syntax::Name& name);

// The capability's index in the module. Reports it if the package has not declared it.
uint32_t RequireDeclared(Context& c, std::string_view capability, Span use);

}  // namespace mog::check
