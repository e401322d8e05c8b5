#pragma once

#include <string_view>
#include <vector>

#include "compiler/parsing/script.h"
#include "compiler/parsing/token.h"

namespace mog::cognos {

// Blocks become Indent and Dedent. Inside brackets, lines and indentation make no tokens.
std::vector<parsing::Token> Lex(const parsing::Script& script);

// What to tell someone who wrote this keyword or symbol where it cannot stand. Empty for any other
// text.
std::string_view HintFor(std::string_view token);

}  // namespace mog::cognos
