#pragma once

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "daemon/service/listeners.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace mog::service {

// One gRPC service on its own listeners, with health and reflection.
class Server {
 public:
  struct Options {
    std::vector<Listener> listeners;
    mode_t socket_mode = 0600;
    // A socket that is already connected to the only client, or -1.
    int connection = -1;
    size_t max_request_bytes = size_t{64} << 20;
    // For requests being received, which comes before their callers are known.
    size_t receive_quota_bytes = size_t{2} << 30;
  };

  static absl::StatusOr<std::unique_ptr<Server>> Start(std::unique_ptr<grpc::Service> service,
                                                       const Options& options);
  static absl::StatusOr<std::unique_ptr<Server>> StartOnSocket(
      std::unique_ptr<grpc::Service> service, const std::string& path);
  ~Server();

  // As clients write them, with the ports that were really bound.
  const std::vector<std::string>& addresses() const { return addresses_; }

  // For good, and for every service.
  void ReportUnhealthy();
  // Only for those who ask about mog.v1.Runner by name. Any thread may call it.
  void ReportRunnerHealth(bool serving);
  // Blocks until every call has ended, which needs the loop to be running on another thread.
  void Shutdown();

 private:
  Server();

  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<grpc::Server> server_;
  std::vector<std::string> addresses_;
};

// Starts gRPC for good, and sends what it and protobuf have to say through the daemon's log.
void StartLibraries();

}  // namespace mog::service
