#pragma once

#include <string>

#include "compiler/mog/syntax/lexer.h"
#include "compiler/mog/syntax/tree.h"
#include "compiler/parsing/script.h"
#include "compiler/source/source_set.h"

namespace mog::syntax {

// The tree as S-expressions, a declaration or statement to a line. It holds no positions, so two
// sources that differ only in layout give the same text.
std::string Dump(const Tree& tree);

// A token or comment to a line: position, kind and text.
std::string Dump(const Lexed& lexed, const source::SourceFile& file);

std::string Show(const parsing::Script& script, parsing::View view);

}  // namespace mog::syntax
