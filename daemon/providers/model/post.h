#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "daemon/loop/loop.h"
#include "daemon/providers/http/client.h"

namespace mog::providers::model {

struct Retries {
  uint64_t count = 0;
  // No wait may go past this.
  std::chrono::steady_clock::time_point deadline;
};

// Sends a request and parses the JSON that comes back. It tries again, with backoff and heeding
// Retry-After, after a failure that may pass. `done` is called later, never from inside this.
std::unique_ptr<Pending> PostWithRetries(Loop& loop, http::Client& client, http::Request request,
                                         Retries retries, std::function<void(Reply)> done);

}  // namespace mog::providers::model
