#pragma once

#include <functional>
#include <memory>
#include <string>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/http/client.h"

namespace mog::providers::mcp {

// Requests to one configured server, with its headers. It has its own copy of the settings, and
// must outlive its requests.
class Origin {
 public:
  Origin(Loop& loop, const config::Config& config, const config::McpServer& server);

  // An empty URL is the configured one. A redirect that keeps the method is followed, but never to
  // another origin: the headers are credentials, and nobody has allowed that address.
  std::unique_ptr<Pending> Fetch(http::Request request, std::function<void(http::Fetched)> done);
  // The URL that `reference` means, if it is on this origin.
  absl::StatusOr<std::string> Locate(std::string_view reference,
                                     const std::string& base = "") const;

  // For a response that is still arriving.
  absl::Status CheckSize(size_t bytes) const;

 private:
  class Hops;

  const config::Http http_;
  const std::string url_;
  const http::Headers headers_;
  const uint64_t max_bytes_;
  http::Client client_;
};

bool IsEventStream(const http::Response& response);

// Why a request that got this is over, with the codes of Transport::Listener::OnEnded.
absl::Status Explain(const http::Fetched& fetched);

}  // namespace mog::providers::mcp
