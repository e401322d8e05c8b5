#pragma once

#include <string>
#include <string_view>

#include "policy/status.h"

namespace mog::cli {

// Replaces a file's bytes as a whole or not at all. Its mode stays, and so does a link to it.
absl::Status ReplaceFile(const std::string& path, std::string_view bytes);

}  // namespace mog::cli
