#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "daemon/config/config.h"

namespace grpc {
class ServerCredentials;
}

namespace mog::service {

// The listeners' certificate, key and client authority. Any thread may use it.
class Certificates : public std::enable_shared_from_this<Certificates> {
 public:
  struct Pems {
    std::string chain;
    std::string key;
    std::string client_ca;
  };

  // New connections get these. After a failure they still get the last.
  absl::Status Load(const config::Tls& tls);
  // For one listener. `tls` says whether clients are asked for a certificate.
  std::shared_ptr<grpc::ServerCredentials> MakeCredentials(const config::Tls& tls);

  std::shared_ptr<const Pems> current() const;

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Pems> current_;
};

}  // namespace mog::service
