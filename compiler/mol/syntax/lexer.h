#pragma once

#include <vector>

#include "compiler/parsing/script.h"
#include "compiler/parsing/token.h"

namespace mog::mol {

// A line end inside brackets is no token.
std::vector<parsing::Token> Lex(const parsing::Script& script);

}  // namespace mog::mol
