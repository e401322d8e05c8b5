#pragma once

#include <string>
#include <string_view>

#include "policy/status.h"

namespace mog::cli {

// Replaces a file's bytes as a whole or not at all. Its mode stays, and so does a link to it.
absl::Status ReplaceFile(const std::string& path, std::string_view bytes);
// The same for a file that need not exist, and that only its owner may then read.
absl::Status SavePrivateFile(const std::string& path, std::string_view bytes);
// Whether that looks possible.
absl::Status CheckSavable(const std::string& path);

}  // namespace mog::cli
