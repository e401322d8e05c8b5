#pragma once

#include <string>

#include "compiler/mochi/syntax/tree.h"
#include "compiler/parsing/script.h"

namespace mog::mochi {

Tree Parse(const parsing::Script& script);

std::string Show(const parsing::Script& script, parsing::View view);

}  // namespace mog::mochi
