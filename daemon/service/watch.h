#pragma once

#include <grpcpp/support/server_callback.h>

#include "daemon/service/rpc.h"

namespace mog::service {

using RawWriter = grpc::ServerWriteReactor<grpc::ByteBuffer>;

// Runner.WatchRun. The reactor owns itself.
RawWriter* StartWatch(const Backend& backend, const grpc::CallbackServerContext& context,
                      const grpc::ByteBuffer& bytes);

// Fails in a private daemon.
absl::Status CheckDurable(const Backend& backend);

}  // namespace mog::service
