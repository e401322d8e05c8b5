#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "policy/address.h"
#include "policy/status.h"

namespace mog::providers::http {

// An http or https URL in normal form, read by the parser of the library that will fetch it.
struct Url {
  // `base`, if given, is what a relative URL starts from.
  static absl::StatusOr<Url> Parse(std::string_view text, const Url* base = nullptr);

  void AddParameter(std::string_view name, std::string_view value);
  bool SameOrigin(const Url& other) const;

  // Without a fragment.
  std::string text;
  bool secure = false;
  // In lower-case ASCII without a final dot; IPv6 in brackets.
  std::string host;
  // Set if the host is an address.
  std::optional<policy::Address> address;
  uint16_t port = 0;
  std::string path;
};

}  // namespace mog::providers::http
