#pragma once

#include <memory>

#include "daemon/service/rpc.h"

namespace grpc {
class Service;
}

namespace mog::service {

// mog.v1.Runner. No call holds a thread. `backend` must outlive it.
std::unique_ptr<grpc::Service> MakeRunnerService(const Backend& backend);

}  // namespace mog::service
