#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace mog::policy {

// An IP address. IPv4 is held as ::ffff:a.b.c.d, so both spellings of it are one value.
struct Address {
  std::array<uint8_t, 16> bytes{};

  // Dotted decimal or IPv6, without brackets.
  static std::optional<Address> Parse(std::string_view text);

  bool IsV4() const;
  bool IsLoopback() const;
  // Empty for an ordinary public address; otherwise "loopback", "private", "link-local" and so on.
  std::string_view SpecialKind() const;
  std::string ToString() const;
  // With brackets around IPv6.
  std::string ToHost() const;

  bool operator==(const Address&) const = default;
};

struct AddressRange {
  Address base;
  int prefix_bits = 128;

  // An address, or "ADDRESS/BITS".
  static std::optional<AddressRange> Parse(std::string_view text);

  bool Contains(const Address& address) const;
};

}  // namespace mog::policy
