#include "daemon/service/listeners.h"

#include <grpcpp/security/server_credentials.h>

#include <charconv>

#include "policy/address.h"
#include "policy/state_dir.h"
#include "policy/text.h"

namespace mog::service {
namespace {

constexpr std::string_view kUnix = "unix:";

absl::StatusOr<bool> IsLoopback(std::string_view address) {
  const size_t colon = address.rfind(':');
  uint16_t port = 0;
  const auto [end, error] = std::from_chars(address.begin() + (colon + 1), address.end(), port);
  if (colon == address.npos || colon == 0 || error != std::errc() || end != address.end()) {
    return Invalid("cannot listen on \"{}\": expected unix:PATH or HOST:PORT", address);
  }
  std::string_view host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const std::optional<policy::Address> parsed = policy::Address::Parse(host);
  return host == "localhost" || (parsed && parsed->IsLoopback());
}

}  // namespace

absl::StatusOr<std::vector<Listener>> PlanListeners(const config::Endpoints& endpoints,
                                                    config::Mode mode, Certificates& certificates) {
  const bool tls = !endpoints.tls.certificate.empty();
  if (tls) MOG_RETURN_IF_ERROR(certificates.Load(endpoints.tls));
  if (!endpoints.metrics.empty() && !IsLoopback(endpoints.metrics).ok()) {
    return Invalid("cannot serve metrics on \"{}\": expected HOST:PORT", endpoints.metrics);
  }
  std::vector<Listener> listeners;
  for (const std::string& address : endpoints.listen) {
    Listener& listener =
        listeners.emplace_back(Listener{address, "", grpc::InsecureServerCredentials()});
    if (address.starts_with(kUnix)) {
      listener.socket_path =
          address.substr(kUnix.size() + (address.starts_with("unix://") ? 2 : 0));
      if (listener.socket_path.empty()) return Invalid("expected a path after unix:");
      MOG_RETURN_IF_ERROR(policy::CheckSocketPath(listener.socket_path));
      continue;
    }
    MOG_ASSIGN_OR_RETURN(const bool loopback, IsLoopback(address));
    if (mode == config::Mode::kPrivate) {
      return Invalid("a private daemon trusts every caller, so it listens only on unix:PATH");
    }
    if (tls) {
      listener.credentials = certificates.MakeCredentials(endpoints.tls);
      listener.tls = true;
    } else if (!loopback && !endpoints.allow_plaintext) {
      return Invalid(
          "{} is not a loopback address, and tokens would cross the network unencrypted; "
          "configure [tls], or pass --allow-plaintext",
          address);
    }
  }
  return listeners;
}

}  // namespace mog::service
