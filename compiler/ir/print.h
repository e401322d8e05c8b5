#pragma once

#include <string>

#include "compiler/ir/module.h"

namespace mog::ir {

// The module as text, for people.
std::string Print(const Module& module);

// One instruction of it.
std::string Print(const Module& module, const Function& function, Value value);

}  // namespace mog::ir
