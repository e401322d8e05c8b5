#pragma once

#include <memory>

#include "compiler/ir/host.h"
#include "compiler/ir/module.h"
#include "compiler/parsing/script.h"

namespace mog::cognos {

// Gives null if it reported an error.
std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics);

}  // namespace mog::cognos
