#pragma once

#include <span>
#include <vector>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/mog/syntax/token.h"

namespace mog::syntax {

// Adds or drops `}` until the braces balance, and reports each change. Indentation says where, so
// the report is at the mistake and the rest of the file parses as it was meant. Gives whether
// anything changed.
bool BalanceBraces(std::vector<Token>& tokens, source::FileId file,
                   diagnostics::Diagnostics& diagnostics);

// Sets `reach` on every opening bracket.
void PairBrackets(std::span<Token> tokens);

}  // namespace mog::syntax
