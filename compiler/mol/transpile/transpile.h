#pragma once

#include <string>

#include "compiler/ir/host.h"
#include "compiler/parsing/script.h"

namespace mog::mol {

// For a script that has passed Check. Each gives a whole program: the script, the functions of the
// library that it needs, and the intrinsics of runtime.py or runtime.js.
std::string ToPython(const parsing::Script& script, const ir::Host& host);
std::string ToJavaScript(const parsing::Script& script, const ir::Host& host);

}  // namespace mog::mol
