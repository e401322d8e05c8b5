#pragma once

// The messages of MCP that a client of tools needs.

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/config/providers.h"
#include "daemon/providers/provider.h"

namespace mog::providers::mcp {

// The first revision with no handshake: each request says who sends it.
inline constexpr std::string_view kStateless = "2026-07-28";

bool HasHandshake(std::string_view version);

v1::Value Message(std::string_view method, v1::Value params);
v1::Value InitializeParams(const config::McpServer& server);
// What a stateless request carries in its `_meta`.
void AddStatelessMeta(const config::McpServer& server, v1::Value& params);

// A failure is UNIMPLEMENTED if the server does not speak the request's revision.
Reply ResultOf(v1::Value& response);

// The id of a response that is not valid JSON, as with a NaN in it; or 0.
int64_t IdOfUnreadable(std::string_view text);

// The result for a request that the server makes, unless the daemon does not offer that.
std::optional<v1::Value> Serve(const config::McpServer& server, const v1::Value& request);

// The waits before a stream is opened again.
class Backoff {
 public:
  // `asked` is the server's own wish.
  std::chrono::milliseconds Next(std::optional<std::chrono::milliseconds> asked = std::nullopt);
  int tries() const { return tries_; }

 private:
  int tries_ = 0;
  std::chrono::steady_clock::time_point last_;
};

}  // namespace mog::providers::mcp
