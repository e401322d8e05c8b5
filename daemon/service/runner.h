#pragma once

#include <memory>

#include "daemon/service/call.h"
#include "daemon/service/rpc.h"

namespace mog::service {

// mog.v1.Runner. No call holds a thread. `backend` must outlive it.
std::unique_ptr<Service> MakeRunnerService(const Backend& backend);

}  // namespace mog::service
