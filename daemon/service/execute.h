#pragma once

#include "daemon/service/call.h"
#include "daemon/service/rpc.h"

namespace mog::service {

std::shared_ptr<Call> MakeExecuteCall(const Backend& backend);

}  // namespace mog::service
