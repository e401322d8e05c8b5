#pragma once

// The `.mogdecl` format, which docs/tools.md describes.

#include <string>
#include <string_view>

#include "mog/ipc/declaration.pb.h"
#include "policy/status.h"

namespace mog::policy {

// An error starts with "line N: ".
absl::StatusOr<ipc::Capability> ParseDeclaration(std::string_view text);

enum class Reader {
  // Is shown `...others` only where a literal may use it.
  kModel,
  // Gets text that gives a script the same types.
  kParser,
};

std::string PrintDeclaration(const ipc::Capability& capability, Reader reader = Reader::kModel);

// As a script writes it. Safe on a malformed type.
std::string PrintType(const ipc::Type& type);

bool IsIdentifier(std::string_view text);
// With "_" for each character that cannot be part of an identifier.
std::string ToIdentifierCharacters(std::string_view text);

}  // namespace mog::policy
