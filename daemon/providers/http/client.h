#pragma once

#include <uv.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/config/providers.h"
#include "daemon/providers/provider.h"
#include "policy/address.h"

namespace mog::providers::http {

using Headers = std::vector<std::pair<std::string, std::string>>;

struct Response {
  // Empty if it is absent. `name` is in lower case.
  std::string_view Header(std::string_view name) const;

  int status = 0;
  // Each name once, in lower case; repeated values are joined by commas.
  Headers headers;
  // Decompressed.
  std::string body;
};

struct Request {
  std::string method = "GET";
  std::string url;
  Headers headers;
  // Shared, so that a retry or a redirect copies nothing.
  std::shared_ptr<const std::string> body;
  // 0 waits for ever.
  std::chrono::milliseconds timeout{0};
  std::chrono::milliseconds connect_timeout{0};
  // If set, the connection goes here and the host name is not looked up.
  std::optional<policy::Address> address;
  // Sees the response each time that its body has grown by `added` bytes, and may take from the
  // body. A failure ends the transfer. It must not start or destroy a transfer.
  std::function<absl::Status(Response& so_far, size_t added)> on_data;
};

// A failure is DEADLINE_EXCEEDED for a timeout, FAILED_PRECONDITION if no connection was made, so
// that nothing was sent, and otherwise UNAVAILABLE or what `on_data` gave.
using Fetched = absl::StatusOr<Response>;

// libcurl's multi interface on the loop. It keeps connections for reuse, and follows no redirect.
// It must outlive its transfers.
class Client {
 public:
  Client(uv_loop_t* loop, const config::Http& config);
  ~Client();

  // `done` is called later, never from inside this.
  std::unique_ptr<Pending> Fetch(Request request, std::function<void(Fetched)> done);

 private:
  class Multi;
  class Transfer;

  uv_loop_t* loop_;
  const config::Http& config_;
  // Made at first use: most runs of `mog` make no request.
  std::unique_ptr<Multi> multi_;
};

}  // namespace mog::providers::http
