#include "daemon/service/listeners.h"

#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <charconv>

#include "policy/address.h"
#include "policy/state_dir.h"
#include "policy/text.h"

namespace mog::service {
namespace {

constexpr size_t kMaxPemBytes = size_t{4} << 20;
constexpr std::string_view kUnix = "unix:";

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  MOG_ASSIGN_OR_RETURN(std::string bytes, policy::ReadFile(path, kMaxPemBytes));
  return policy::DecodeText(std::move(bytes));
}

Owned<BIO> Reader(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_vfree};
}

absl::StatusOr<Owned<X509>> FirstCertificate(const std::string& pem, const std::string& path) {
  Owned<X509> certificate(PEM_read_bio_X509(Reader(pem).get(), nullptr, nullptr, nullptr),
                          X509_free);
  if (!certificate) return Invalid("{} holds no PEM certificate", path);
  return certificate;
}

// gRPC would say only that it could not add the port.
absl::Status CheckPair(const config::Tls& tls, const std::string& chain, const std::string& key) {
  MOG_ASSIGN_OR_RETURN(const Owned<X509> certificate, FirstCertificate(chain, tls.certificate));
  char no_password[] = "";
  const Owned<EVP_PKEY> secret(
      PEM_read_bio_PrivateKey(Reader(key).get(), nullptr, nullptr, no_password), EVP_PKEY_free);
  if (!secret) return Invalid("{} holds no unencrypted PEM private key", tls.key);
  if (X509_check_private_key(certificate.get(), secret.get()) == 1) return absl::OkStatus();
  return Invalid("the key in {} does not belong to the certificate in {}", tls.key,
                 tls.certificate);
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> LoadTls(const config::Tls& tls) {
  grpc::SslServerCredentialsOptions options(GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE);
  auto& pair = options.pem_key_cert_pairs.emplace_back();
  MOG_ASSIGN_OR_RETURN(pair.cert_chain, ReadPem(tls.certificate));
  MOG_ASSIGN_OR_RETURN(pair.private_key, ReadPem(tls.key));
  MOG_RETURN_IF_ERROR(CheckPair(tls, pair.cert_chain, pair.private_key));
  if (!tls.client_ca.empty()) {
    MOG_ASSIGN_OR_RETURN(options.pem_root_certs, ReadPem(tls.client_ca));
    MOG_RETURN_IF_ERROR(FirstCertificate(options.pem_root_certs, tls.client_ca).status());
    options.client_certificate_request =
        tls.require_client_certificate ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                                       : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(options);
}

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
                                                    config::Mode mode) {
  std::shared_ptr<grpc::ServerCredentials> tls;
  if (!endpoints.tls.certificate.empty()) {
    MOG_ASSIGN_OR_RETURN(tls, LoadTls(endpoints.tls));
  }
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
      listener.credentials = tls;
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
