#pragma once

// The `.mogdecl` format, which docs/capabilities.md describes.

#include <string>
#include <string_view>

#include "mog/ipc/declaration.pb.h"
#include "policy/status.h"

namespace mog::policy {

// An error starts with "line N: ".
absl::StatusOr<ipc::Capability> ParseDeclaration(std::string_view text);

// Text that parses back to the same capability.
std::string PrintDeclaration(const ipc::Capability& capability);

// As a script writes it. Safe on a malformed type.
std::string PrintType(const ipc::Type& type);

bool IsIdentifier(std::string_view text);
// With "_" for each character that cannot be part of an identifier.
std::string ToIdentifierCharacters(std::string_view text);

}  // namespace mog::policy
