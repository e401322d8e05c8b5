#include "policy/scope.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/ascii.h"
#include "policy/declaration.h"
#include "policy/text.h"

namespace mog::policy {
namespace {

constexpr std::string_view kWritable = ":rw";

std::string DecodePercents(std::string_view text) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    uint8_t byte = 0;
    const char* digits = text.data() + i + 1;
    if (text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      out += static_cast<char>(byte);
      i += 2;
    } else {
      out += text[i];
    }
  }
  return out;
}

// The path as the most lenient server would read it: escapes decoded twice over, "\" as "/",
// ";parameters" ignored and ".." followed.
std::string LenientPath(std::string_view path) {
  std::string decoded = DecodePercents(DecodePercents(path));
  std::replace(decoded.begin(), decoded.end(), '\\', '/');
  std::string bare;
  for (const std::string_view segment : Split(decoded, '/')) {
    bare.append("/").append(segment.substr(0, segment.find(';')));
  }
  return NormalizePath(bare);
}

// Servers differ in how they read a path. An allow must hold on each reading, a deny on any.
bool CoversUrlPath(std::string_view prefix, std::string_view path, Effect effect) {
  if (prefix.empty()) {
    return true;
  }
  if (effect == Effect::kDeny) {
    return IsWithin(path, prefix) || IsWithin(Lower(LenientPath(path)), Lower(LenientPath(prefix)));
  }
  return IsWithin(path, prefix) && IsWithin(LenientPath(path), LenientPath(prefix));
}

// The length of the host at the start of "HOST[:PORT][/PREFIX]".
size_t HostLength(std::string_view text) {
  if (text.starts_with('[')) {
    return std::min(text.find(']'), text.size() - 1) + 1;
  }
  if (AddressRange::Parse(text)) {
    return text.size();
  }
  const std::string_view before_port = text.substr(0, text.find(':'));
  return AddressRange::Parse(before_port) ? before_port.size()
                                          : std::min(text.find_first_of(":/"), text.size());
}

}  // namespace

std::string Target::ToString() const {
  if (method.empty()) {
    return name.empty() ? capability : name + std::string(write ? kWritable : "");
  }
  const std::string at = address && address->ToHost() != name ? " at " + address->ToString() : "";
  return fmt::format("{} {}:{}{}{}", method, name, port, path, at);
}

std::string Target::Permission(bool whole_host) const {
  if (!method.empty()) {
    const std::string host = fmt::format("{}:{}", address ? address->ToHost() : name, port);
    return whole_host ? capability + "=" + host
                      : fmt::format("{}={} {}{}", capability, method, host, path);
  }
  return name.empty() ? capability : capability + "=" + ToString();
}

Notation NotationOf(std::string_view capability) {
  if (capability == "log" || capability == "process") {
    return Notation::kNone;
  }
  if (capability == "fs" || capability == "db") {
    return Notation::kPath;
  }
  if (capability == "ml") {
    return Notation::kOptionalNames;
  }
  if (capability == "env" || capability == "model") {
    return Notation::kNames;
  }
  return capability == "http" ? Notation::kUrl : Notation::kFunctions;
}

absl::StatusOr<Scope> Scope::Parse(Notation notation, std::string_view text) {
  Scope scope;
  scope.notation_ = notation;
  if (Printable(text) != text) {
    return Invalid("a scope cannot hold control characters");
  }
  switch (notation) {
    case Notation::kNone:
      return Invalid("this capability takes no scope");
    case Notation::kUrl:
      MOG_RETURN_IF_ERROR(scope.ParseUrl(text));
      break;
    case Notation::kPath:
      scope.writable_ = text.ends_with(kWritable);
      text.remove_suffix(scope.writable_ || text.ends_with(":ro") ? kWritable.size() : 0);
      if (text.empty()) {
        return Invalid("expected a name or a path");
      }
      scope.name_ = NormalizePath(text);
      break;
    case Notation::kOptionalNames:
    case Notation::kNames:
    case Notation::kFunctions:
      if (text.empty() || text.find(',') != text.npos || text.find('*') < text.size() - 1) {
        return Invalid("expected one name, or the start of a name and \"*\"");
      }
      scope.name_ = notation == Notation::kFunctions ? ToIdentifierCharacters(text) : text;
      if (text.ends_with('*')) {
        scope.name_.back() = '*';
      }
      break;
  }
  return scope;
}

absl::Status Scope::ParseUrl(std::string_view text) {
  if (const size_t space = text.rfind(' '); space != text.npos) {
    for (const std::string_view written : Split(text.substr(0, space), ',')) {
      const std::string method = Upper(Trim(written));
      constexpr std::string_view kMethods[] = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"};
      if (std::ranges::find(kMethods, method) == std::end(kMethods)) {
        return Invalid("\"{}\" is not one of GET, HEAD, POST, PUT, PATCH and DELETE", method);
      }
      methods_.push_back(method);
    }
    text.remove_prefix(space + 1);
  }
  // People paste URLs. The scheme then stands for its port.
  if (const bool secure = text.starts_with("https://"); secure || text.starts_with("http://")) {
    port_ = secure ? 443 : 80;
    text.remove_prefix(text.find("//") + 2);
  }
  const size_t host_length = HostLength(text);
  MOG_RETURN_IF_ERROR(ParseHost(text.substr(0, host_length)));
  text.remove_prefix(host_length);
  // Read as a path, a mistyped range would make a deny rule that misses what it was meant for.
  if (range_ && !port_ && text.starts_with('/') && text.find_first_of("-0123456789") == 1) {
    return Invalid("expected a range such as 10.0.0.0/8; before a path of digits, give the port");
  }
  if (text.starts_with(':')) {
    uint16_t port = 0;
    const auto [end, error] = std::from_chars(text.begin() + 1, text.end(), port);
    if (error != std::errc() || port == 0) {
      return Invalid("expected a port from 1 to 65535");
    }
    port_ = port;
    text.remove_prefix(end - text.begin());
  }
  if (!text.empty() && (text[0] != '/' || text.find_first_of("?#*") != text.npos)) {
    return Invalid("expected [METHOD,... ]HOST[:PORT][/PREFIX]");
  }
  path_ = text.find_first_not_of('/') == text.npos ? "" : NormalizePath(text);
  return absl::OkStatus();
}

absl::Status Scope::ParseHost(std::string_view host) {
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  range_ = AddressRange::Parse(bracketed ? host.substr(1, host.size() - 2) : host);
  host.remove_suffix(host.ends_with('.') ? 1 : 0);
  name_ = Lower(host);
  if (range_ || host == "*" || IsHostName(host.substr(host.starts_with("*.") ? 2 : 0))) {
    return absl::OkStatus();
  }
  return Invalid("expected one ASCII host name, *.domain, * or an address or range");
}

bool Scope::CoversHost(const Target& target, Effect effect) const {
  std::string_view host = target.name;
  if (range_) {
    host = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
    const std::optional<Address> address = target.address ? target.address : Address::Parse(host);
    return address && range_->Contains(*address);
  }
  // A name alone never opens a special address: whoever runs its DNS chooses where it points.
  if (target.address && !target.address->SpecialKind().empty()) {
    if (name_ == "localhost" && target.address->IsLoopback()) {
      return true;
    }
    if (effect == Effect::kAllow) {
      return false;
    }
  }
  return name_.starts_with('*') ? host.ends_with(std::string_view(name_).substr(1)) : host == name_;
}

bool Scope::CoversPartOfHost(const Target& target) const {
  Target named = target;
  named.address.reset();
  return notation_ == Notation::kUrl && (!methods_.empty() || path_.size() > 1) &&
         (CoversHost(target, Effect::kAllow) || CoversHost(named, Effect::kAllow));
}

bool Scope::Covers(const Target& target, Effect effect) const {
  switch (notation_) {
    case Notation::kNone:
      return false;
    case Notation::kUrl:
      return (!port_ || *port_ == target.port) &&
             (methods_.empty() || std::ranges::find(methods_, target.method) != methods_.end()) &&
             CoversHost(target, effect) && CoversUrlPath(path_, target.path, effect);
    case Notation::kPath:
      return IsWithin(target.name, name_) &&
             (effect == Effect::kAllow ? writable_ || !target.write : !writable_ || target.write);
    case Notation::kOptionalNames:
    case Notation::kNames:
    case Notation::kFunctions:
      return name_.ends_with('*')
                 ? target.name.starts_with(std::string_view(name_).substr(0, name_.size() - 1))
                 : target.name == name_;
  }
  return false;
}

bool IsHostName(std::string_view host) {
  return std::ranges::all_of(Split(host, '.'), [](std::string_view label) {
    return !label.empty() && std::ranges::all_of(label, [](char c) {
      return absl::ascii_isalnum(c) || c == '-' || c == '_';
    });
  });
}

bool IsWithin(std::string_view path, std::string_view prefix) {
  return path.starts_with(prefix) &&
         (path.size() == prefix.size() || prefix.ends_with('/') || path[prefix.size()] == '/');
}

std::string NormalizePath(std::string_view path) {
  const bool absolute = path.starts_with('/');
  std::vector<std::string_view> kept;
  for (const std::string_view part : Split(path, '/')) {
    if (part == ".." && !kept.empty() && kept.back() != "..") {
      kept.pop_back();
    } else if (!part.empty() && part != "." && !(part == ".." && absolute)) {
      kept.push_back(part);
    }
  }
  std::string out;
  for (const std::string_view part : kept) {
    out.append(absolute || !out.empty() ? "/" : "").append(part);
  }
  return !out.empty() ? out : absolute ? "/" : ".";
}

}  // namespace mog::policy
