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

// Whether it can be the name of a header.
bool IsToken(std::string_view text);

struct Response {
  // The first with this name, which is in lower case. Empty if there is none.
  std::string_view Header(std::string_view name) const;

  int status = 0;
  // As they came, with their names in lower case.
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
  // Whether libcurl may send it again when a kept connection turns out to be closed.
  bool repeatable = false;
  // 0 waits for ever.
  std::chrono::milliseconds timeout{0};
  std::chrono::milliseconds connect_timeout{0};
  // If set, the connection goes here and the host name is not looked up.
  std::optional<policy::Address> address;
  // Sees the response each time that its body has grown by `added` bytes, and may take from the
  // body. A failure ends the transfer. It must not start or destroy a transfer.
  std::function<absl::Status(Response& so_far, size_t added)> on_data;
  // Called just before it goes out. The same restriction holds.
  std::function<void()> on_sending;
};

// A failure is DEADLINE_EXCEEDED for a timeout, FAILED_PRECONDITION if no connection was made, so
// that nothing was sent, and otherwise UNAVAILABLE or what `on_data` gave. A response is whole.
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
