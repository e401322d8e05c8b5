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

// What a response, or a part of one, says has gone wrong. Empty if it says nothing.
std::string ErrorIn(const v1::Value& response);

// Sends a request and parses the JSON that comes back. It tries again, with backoff and heeding
// Retry-After, after a failure that may pass. `done` is called later, never from inside this. A
// failure is INVALID_ARGUMENT if the service will not take the request, and ABORTED if the last
// attempt got no whole response.
std::unique_ptr<Pending> PostWithRetries(Loop& loop, http::Client& client, http::Request request,
                                         Retries retries, std::function<void(Reply)> done);

}  // namespace mog::providers::model
