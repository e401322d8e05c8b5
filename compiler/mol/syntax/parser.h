#pragma once

#include <string>

#include "compiler/mol/syntax/tree.h"
#include "compiler/parsing/script.h"

namespace mog::mol {

// The root is a Block. Only the library may give a parameter a default, as in `size be 512`.
Tree Parse(const parsing::Script& script, bool is_library = false);

std::string Show(const parsing::Script& script, parsing::View view);

}  // namespace mog::mol
