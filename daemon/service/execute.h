#pragma once

#include <grpcpp/support/server_callback.h>

#include "daemon/service/rpc.h"

namespace mog::service {

using RawStream = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

// Serves one call of Runner.Execute. The reactor owns itself.
RawStream* StartExecute(const Backend& backend, grpc::CallbackServerContext& context);

}  // namespace mog::service
