#pragma once

// Manifests as people write them: in files and on the command line.

#include <string>
#include <string_view>

#include "mog/v1/manifest.pb.h"
#include "policy/document.h"
#include "policy/scope.h"
#include "policy/status.h"

namespace mog::policy {

// Adds "CAP" or "CAP=SCOPE".
absl::Status AddPermission(v1::Manifest& manifest, Effect effect, std::string_view text);

// Sets the budget of a capability that the manifest allows, as in ("fs", "10MB").
absl::Status SetBudget(v1::Manifest& manifest, std::string_view capability,
                       std::string_view amount);

// Reads a table of limits by name.
void ReadLimits(const Setting& table, v1::Limits& limits);

// Takes the short form of docs/cli.md, and also the protocol's own JSON mapping.
absl::StatusOr<v1::Manifest> ReadManifest(Document& document);

}  // namespace mog::policy
