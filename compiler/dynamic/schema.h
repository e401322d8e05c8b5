// A capability's functions as a model is told of tools.

#pragma once

#include <span>
#include <string>

#include "compiler/ir/host.h"

namespace mog::dynamic {

// Whether it is how a tool without a schema is declared: with one parameter for the whole object.
bool TakesAnyObject(const ir::HostFunction& function);

// {"NAME": {"description": TEXT, "parameters": JSON SCHEMA}, ...}
std::string DescribeAsJson(std::span<const ir::HostFunction> functions);

}  // namespace mog::dynamic
