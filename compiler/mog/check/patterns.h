#pragma once

#include <string>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Notes in `want` what the pattern asks of its subject.
void AskFor(const syntax::Pattern& pattern, Want& want);

// Whether it is `_` or a name that it binds.
bool FitsAll(Context& c, const syntax::Pattern& pattern);

// Goes on, with the pattern's names declared, if the subject fits, and otherwise to `otherwise`.
void RequirePattern(Context& c, const syntax::Pattern& pattern, const Operand& subject,
                    BlockId otherwise);

// A pattern for some value that none of these fits, or "" if they cover the type. A null pattern
// fits everything.
std::string MissingCase(Context& c, std::vector<const syntax::Pattern*> patterns, const Type* type);

}  // namespace mog::check
