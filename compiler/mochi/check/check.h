// Mochi's front end: from a source file to the typed IR.

#pragma once

#include <cstdint>
#include <memory>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/ir/host.h"
#include "compiler/ir/module.h"

namespace mog::mochi {

// Gives null if it reported an error.
std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics);

}  // namespace mog::mochi
