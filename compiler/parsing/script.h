#pragma once

#include <cstdint>
#include <string_view>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/source/source_set.h"

namespace mog::parsing {

// A program of one file, and where its mistakes go.
struct Script {
  static constexpr source::FileId kFile = 0;

  const source::SourceFile& file() const { return sources[kFile]; }
  uint32_t LineOf(source::Span span) const { return file().LineOf(span.begin); }

  const source::SourceSet& sources;
  uint32_t max_nesting;
  diagnostics::Diagnostics& diagnostics;
};

// What `mog tokens` and `mog parse` print.
enum class View : uint8_t { kTokens, kTree };

}  // namespace mog::parsing
