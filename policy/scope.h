#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "policy/address.h"
#include "policy/status.h"

namespace mog::policy {

// What one call would touch. Providers make targets, already normalised.
struct Target {
  std::string capability;
  // A host, path, variable, alias or function. Empty if the capability as such is enough.
  std::string name;
  // For `fs` and `db`: whether the call may change something.
  bool write = false;

  // For `http`.
  std::string method;
  uint16_t port = 0;
  std::string path;
  // Set when the question is whether `name` may be reached at this address.
  std::optional<Address> address;

  // For messages and audit records: "GET example.com:443/a", "/srv/out/a.txt:rw", "HOME".
  std::string ToString() const;
  // A "CAP=SCOPE" that would allow it: the narrowest, unless it is for a URL's whole host.
  std::string Permission(bool whole_host = true) const;
};

// How a capability's scopes are written.
enum class Notation {
  kNone,           // log, process
  kUrl,            // http: [METHOD,... ]HOST[:PORT][/PREFIX], where HOST may be *.domain or a range
  kPath,           // fs, db: NAME_OR_PATH[:rw]
  kOptionalNames,  // ml: as kNames, but it has a use with none
  kNames,          // env, model: a name, or a prefix and "*"
  kFunctions,      // all others: as kNames, but "get-sum" and "get_sum" are one name
};

Notation NotationOf(std::string_view capability);

enum class Effect { kAllow, kDeny };

// Part of a capability's range.
class Scope {
 public:
  static absl::StatusOr<Scope> Parse(Notation notation, std::string_view text);

  // An allow without ":rw" covers reads only. A deny with ":rw" covers writes only.
  bool Covers(const Target& target, Effect effect) const;
  // Whether it keeps the target's host to some methods or paths. Advice must then not widen that.
  bool CoversPartOfHost(const Target& target) const;

  // The normalised host, path or name.
  const std::string& name() const { return name_; }
  bool writable() const { return writable_; }
  const std::optional<uint16_t>& port() const { return port_; }
  const std::string& path() const { return path_; }
  const std::vector<std::string>& methods() const { return methods_; }

 private:
  absl::Status ParseUrl(std::string_view text);
  absl::Status ParseHost(std::string_view host);
  bool CoversHost(const Target& target, Effect effect) const;

  Notation notation_ = Notation::kNone;
  std::string name_;
  bool writable_ = false;
  std::optional<AddressRange> range_;
  std::optional<uint16_t> port_;
  std::string path_;
  std::vector<std::string> methods_;
};

// Labels of ASCII letters, digits, "-" and "_", joined by dots.
bool IsHostName(std::string_view host);

// Whether `path` is `prefix` or lies below it, going by whole components.
bool IsWithin(std::string_view path, std::string_view prefix);

// Without empty and "." components, and with ".." only at the start of a relative path.
std::string NormalizePath(std::string_view path);

}  // namespace mog::policy
