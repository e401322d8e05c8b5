#pragma once

#include <uv.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "daemon/providers/provider.h"
#include "policy/address.h"

namespace mog::providers::http {

// At least one address, in the order to try them.
using Addresses = absl::StatusOr<std::vector<policy::Address>>;

// Looks up a host name. `done` is called later, never from inside the call.
using Resolver = std::function<std::unique_ptr<Pending>(const std::string& host,
                                                        std::function<void(Addresses)> done)>;

Resolver SystemResolver(uv_loop_t* loop);

}  // namespace mog::providers::http
