#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "compiler/cognos/syntax/tree.h"
#include "compiler/parsing/script.h"

namespace mog::cognos {

// Only the library may give a parameter a default, as in `model: String = ""`.
Tree Parse(const parsing::Script& script, bool is_library = false);

std::string Show(const parsing::Script& script, parsing::View view);

// The flow of this name or, if that is empty, `main` or else the first. Null if there is none.
const Node* FindEntry(const Node& program, std::string_view name);

// The number of that flow's parameters, each of which may take a line of input.
size_t CountInputs(const parsing::Script& script, std::string_view entry);

}  // namespace mog::cognos
