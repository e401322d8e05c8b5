#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "policy/status.h"

namespace mog::providers::mcp {

// Carries JSON-RPC messages to and from one server.
class Transport {
 public:
  // Each function only takes note: it neither uses nor destroys the transport.
  class Listener {
   public:
    virtual void OnMessage(std::string json) = 0;
    // Nothing more will come for this request. ABORTED means that the server has forgotten the
    // session, and so did not carry it out.
    virtual void OnEnded(int64_t id, absl::Status why) = 0;
    // Nothing more will come at all.
    virtual void OnClosed(absl::Status why) = 0;

   protected:
    ~Listener() = default;
  };

  virtual ~Transport() = default;

  // `id` is 0 for a message that is not a request.
  virtual void Send(int64_t id, std::string json) = 0;
  // Sends the notification that ends the handshake. No later message overtakes it.
  virtual void Confirm(const std::string& version, std::string json) = 0;
  // The request's answer is no longer wanted.
  virtual void Abandon(int64_t id) {}
};

absl::StatusOr<std::unique_ptr<Transport>> StartStdio(Loop& loop, const config::Config& config,
                                                      const config::McpServer& server,
                                                      Transport::Listener& listener);

std::unique_ptr<Transport> MakeStreamableHttp(Loop& loop, const config::Config& config,
                                              const config::McpServer& server,
                                              Transport::Listener& listener);

}  // namespace mog::providers::mcp
