#pragma once

#include <string>

#include "compiler/magma/syntax/tree.h"
#include "compiler/parsing/script.h"

namespace mog::magma {

Tree Parse(const parsing::Script& script);

std::string Show(const parsing::Script& script, parsing::View view);

}  // namespace mog::magma
