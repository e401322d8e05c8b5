#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/ir/host.h"
#include "compiler/ir/module.h"
#include "compiler/parsing/script.h"
#include "compiler/source/source_set.h"

namespace mog::compiler {

struct Language {
  std::string_view name;
  // What a model needs to know to write it.
  std::string_view card;
  // Gives null if it reported an error.
  std::unique_ptr<ir::Module> (*check)(const source::SourceSet& sources, uint32_t max_nesting,
                                       ir::Types& types, ir::Host& host,
                                       diagnostics::Diagnostics& diagnostics);
  std::span<const ir::OptionInfo> options = {};
  // Null if it cannot be transpiled. Each takes a script that has passed `check`.
  std::string (*to_python)(const parsing::Script& script, const ir::Host& host) = nullptr;
  std::string (*to_javascript)(const parsing::Script& script, const ir::Host& host) = nullptr;
};

// The first is the default.
std::span<const Language> Languages();

}  // namespace mog::compiler
