#pragma once

#include <cstdint>
#include <string>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/source/source_set.h"
#include "policy/status.h"

namespace mog::cli {

// One file, for the commands that read syntax themselves and need no daemon.
struct LocalScript {
  // `path` may be "-" for standard input.
  static absl::StatusOr<LocalScript> Load(const std::string& path);

  // To standard error.
  void ReportFound() const;

  static constexpr source::FileId kFile = 0;
  std::string bytes;
  source::SourceSet sources;
  // The most that any daemon can be configured to accept.
  uint32_t max_nesting = 0;
  diagnostics::Diagnostics found;
};

}  // namespace mog::cli
