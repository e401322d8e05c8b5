#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daemon/service/tls.h"

namespace mog::service {

struct Listener {
  // As gRPC takes it: "unix:PATH" or "HOST:PORT".
  std::string address;
  // Empty for TCP.
  std::string socket_path;
  std::shared_ptr<grpc::ServerCredentials> credentials;
  bool tls = false;
};

// Checks each address against the rules on plaintext, and loads the certificates. Binds nothing.
absl::StatusOr<std::vector<Listener>> PlanListeners(const config::Endpoints& endpoints,
                                                    config::Mode mode, Certificates& certificates);

}  // namespace mog::service
