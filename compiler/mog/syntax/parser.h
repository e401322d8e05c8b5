#pragma once

#include <cstdint>
#include <memory>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/mog/syntax/lexer.h"
#include "compiler/mog/syntax/tree.h"
#include "compiler/source/source_set.h"

namespace mog::syntax {

// Always gives a tree, and reports every independent mistake. A file that cannot be decoded, or
// that nests deeper than `max_nesting`, gives an empty one. If `lexed` is given, it receives the
// tokens, with their roles set.
std::unique_ptr<Tree> Parse(const source::SourceSet& sources, source::FileId file,
                            uint32_t max_nesting, diagnostics::Diagnostics& diagnostics,
                            Lexed* lexed = nullptr);

}  // namespace mog::syntax
