#include "daemon/service/tls.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include "policy/text.h"

namespace mog::service {
namespace {

constexpr size_t kMaxPemBytes = size_t{4} << 20;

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

// gRPC's C++ credentials are fixed once made. Its C ones ask for the certificate at each handshake.
class Credentials final : public grpc::ServerCredentials {
 public:
  Credentials(std::shared_ptr<const Certificates> certificates,
              grpc_ssl_client_certificate_request_type asking)
      : certificates_(std::move(certificates)), asking_(asking) {}

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const Owned<grpc_server_credentials> credentials(
        grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(asking_, Fetch, this)),
        grpc_server_credentials_release);
    return grpc_server_add_http2_port(server, address.c_str(), credentials.get());
  }

  // gRPC holds a lock around it.
  static grpc_ssl_certificate_config_reload_status Fetch(void* data,
                                                         grpc_ssl_server_certificate_config** out) {
    auto& self = *static_cast<Credentials*>(data);
    const auto pems = self.certificates_->current();
    if (std::exchange(self.given_, pems) == pems)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{pems->key.c_str(), pems->chain.c_str()};
    // It insists on some authority, even where no client is asked for a certificate.
    *out = grpc_ssl_server_certificate_config_create(
        (pems->client_ca.empty() ? pems->chain : pems->client_ca).c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const std::shared_ptr<const Certificates> certificates_;
  const grpc_ssl_client_certificate_request_type asking_;
  std::shared_ptr<const Certificates::Pems> given_;
};

}  // namespace

absl::Status Certificates::Load(const config::Tls& tls) {
  Pems pems;
  MOG_ASSIGN_OR_RETURN(pems.chain, ReadPem(tls.certificate));
  MOG_ASSIGN_OR_RETURN(pems.key, ReadPem(tls.key));
  MOG_RETURN_IF_ERROR(CheckPair(tls, pems.chain, pems.key));
  if (!tls.client_ca.empty()) {
    MOG_ASSIGN_OR_RETURN(pems.client_ca, ReadPem(tls.client_ca));
    MOG_RETURN_IF_ERROR(FirstCertificate(pems.client_ca, tls.client_ca).status());
  }
  const std::lock_guard lock(mutex_);
  current_ = std::make_shared<const Pems>(std::move(pems));
  return absl::OkStatus();
}

std::shared_ptr<grpc::ServerCredentials> Certificates::MakeCredentials(const config::Tls& tls) {
  return std::make_shared<Credentials>(
      shared_from_this(), tls.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                          : tls.require_client_certificate
                              ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                              : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY);
}

std::shared_ptr<const Certificates::Pems> Certificates::current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

}  // namespace mog::service
