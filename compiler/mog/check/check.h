// Mog's front end: from source files to the typed IR.

#pragma once

#include <cstdint>
#include <memory>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/ir/host.h"
#include "compiler/ir/module.h"
#include "compiler/source/source_set.h"

namespace mog::check {

// Parses and checks a script or a project. Gives null if it reported an error.
std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics);

}  // namespace mog::check
