#pragma once

#include "daemon/service/call.h"
#include "daemon/service/rpc.h"

namespace mog::service {

std::shared_ptr<Call> MakeWatchRunCall(const Backend& backend);

// Fails in a private daemon.
absl::Status CheckDurable(const Backend& backend);

}  // namespace mog::service
