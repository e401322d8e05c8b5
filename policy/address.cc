#include "policy/address.h"

#include <arpa/inet.h>

#include <charconv>
#include <vector>

namespace mog::policy {
namespace {

constexpr int kV4Offset = 12;

struct SpecialRange {
  AddressRange range;
  std::string_view kind;
};

// From IANA's special-purpose registries. The first match names the kind.
std::vector<SpecialRange> SpecialRanges() {
  constexpr std::pair<std::string_view, std::string_view> kRanges[] = {
      {"127.0.0.0/8", "loopback"},      {"::1", "loopback"},
      {"0.0.0.0/8", "unspecified"},     {"::", "unspecified"},
      {"10.0.0.0/8", "private"},        {"172.16.0.0/12", "private"},
      {"192.168.0.0/16", "private"},    {"fc00::/7", "private"},
      {"fec0::/10", "private"},         {"169.254.0.0/16", "link-local"},
      {"fe80::/10", "link-local"},      {"100.64.0.0/10", "carrier-grade NAT"},
      {"224.0.0.0/4", "multicast"},     {"ff00::/8", "multicast"},
      {"::/96", "IPv4-in-IPv6"},        {"::ffff:0:0:0/96", "IPv4-in-IPv6"},
      {"64:ff9b::/32", "IPv4-in-IPv6"}, {"2001::/32", "IPv4-in-IPv6"},
      {"2002::/16", "IPv4-in-IPv6"},    {"192.0.0.0/24", "reserved"},
      {"192.0.2.0/24", "reserved"},     {"192.88.99.0/24", "reserved"},
      {"198.18.0.0/15", "reserved"},    {"198.51.100.0/24", "reserved"},
      {"203.0.113.0/24", "reserved"},   {"240.0.0.0/4", "reserved"},
      {"2001:db8::/32", "reserved"},
  };
  std::vector<SpecialRange> ranges;
  for (const auto& [text, kind] : kRanges) {
    ranges.push_back({*AddressRange::Parse(text), kind});
  }
  return ranges;
}

}  // namespace

std::optional<Address> Address::Parse(std::string_view text) {
  if (text.size() >= INET6_ADDRSTRLEN || text.find('\0') != text.npos) {
    return std::nullopt;
  }
  const std::string terminated(text);
  Address address;
  if (inet_pton(AF_INET, terminated.c_str(), &address.bytes[kV4Offset]) == 1) {
    address.bytes[10] = 0xFF;
    address.bytes[11] = 0xFF;
    return address;
  }
  if (inet_pton(AF_INET6, terminated.c_str(), address.bytes.data()) == 1) {
    return address;
  }
  return std::nullopt;
}

bool Address::IsV4() const {
  constexpr AddressRange kMapped{{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF}}, kV4Offset * 8};
  return kMapped.Contains(*this);
}

bool Address::IsLoopback() const { return SpecialKind() == "loopback"; }

std::string_view Address::SpecialKind() const {
  static const std::vector<SpecialRange> ranges = SpecialRanges();
  for (const auto& [range, kind] : ranges) {
    if (range.Contains(*this)) {
      return kind;
    }
  }
  const bool global_unicast = IsV4() || (bytes[0] & 0xE0) == 0x20;
  return global_unicast ? "" : "reserved";
}

std::string Address::ToString() const {
  char text[INET6_ADDRSTRLEN];
  return IsV4() ? inet_ntop(AF_INET, &bytes[kV4Offset], text, sizeof text)
                : inet_ntop(AF_INET6, bytes.data(), text, sizeof text);
}

std::string Address::ToHost() const { return IsV4() ? ToString() : "[" + ToString() + "]"; }

std::optional<AddressRange> AddressRange::Parse(std::string_view text) {
  const size_t slash = text.find('/');
  const std::optional<Address> base = Address::Parse(text.substr(0, slash));
  if (!base) {
    return std::nullopt;
  }
  if (slash == text.npos) {
    return AddressRange{*base};
  }
  const int implied = text.find(':') == text.npos ? kV4Offset * 8 : 0;
  int bits = 0;
  const auto [end, error] = std::from_chars(text.begin() + slash + 1, text.end(), bits);
  if (error != std::errc() || end != text.end() || bits < 0 || bits > 128 - implied) {
    return std::nullopt;
  }
  return AddressRange{*base, implied + bits};
}

bool AddressRange::Contains(const Address& address) const {
  for (int bit = 0; bit < prefix_bits; bit += 8) {
    const int mask = prefix_bits - bit >= 8 ? 0xFF : 0xFF00 >> (prefix_bits - bit);
    if (((base.bytes[bit / 8] ^ address.bytes[bit / 8]) & mask) != 0) {
      return false;
    }
  }
  return true;
}

}  // namespace mog::policy
