#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/source/source_set.h"

namespace mog::format {

// The file's text in the standard layout. Only white space between tokens changes, and the result
// is parsed again to be sure that it is the same program. Gives nothing if the file has a syntax
// error, which is then in `diagnostics`, or if that check fails.
std::optional<std::string> Format(const source::SourceSet& sources, source::FileId file,
                                  uint32_t max_nesting, diagnostics::Diagnostics& diagnostics);

}  // namespace mog::format
