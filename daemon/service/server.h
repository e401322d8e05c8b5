#pragma once

#include <sys/types.h>

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "daemon/service/health.h"
#include "daemon/service/listeners.h"

namespace mog::service {

// One gRPC service on its own listeners, with reflection.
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

  // Serves health too.
  static absl::StatusOr<std::unique_ptr<Server>> Start(std::unique_ptr<Service> service,
                                                       const Options& options);
  // For a service whose calls each take a thread. It answers only while another server has been
  // started with Start, whose threads watch every socket of the process.
  static absl::StatusOr<std::unique_ptr<Server>> StartBlocking(
      std::unique_ptr<grpc::Service> service, const std::string& path);
  ~Server();

  // As clients write them, with the ports that were really bound.
  const std::vector<std::string>& addresses() const { return addresses_; }

  Health& health() { return health_; }

  // Blocks until every call has ended, which needs the loop to be running on another thread.
  void Shutdown();

 private:
  Server();

  absl::Status Listen(grpc::ServerBuilder& builder, const Options& options);

  Health health_;
  std::unique_ptr<grpc::Service> service_;
  std::vector<std::unique_ptr<grpc::ServerCompletionQueue>> queues_;
  std::vector<std::jthread> pollers_;
  std::unique_ptr<grpc::Server> server_;
  std::vector<std::string> addresses_;
};

// Starts gRPC for good, and sends what it and protobuf have to say through the daemon's log.
void StartLibraries();

}  // namespace mog::service
