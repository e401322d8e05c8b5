#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/http/client.h"

namespace mog::providers::mcp {

struct Outgoing {
  // 0 for a message that is not a request.
  int64_t id = 0;
  std::string json;
  // Set from revision 2026-07-28 on, which has no sessions: what HTTP repeats of the message.
  http::Headers headers;
};

// Carries JSON-RPC messages to and from one server. Destroying it takes leave of the server.
class Transport {
 public:
  // Each function only takes note: it neither uses nor destroys the transport.
  class Listener {
   public:
    virtual void OnMessage(std::string json) = 0;
    // Nothing more will come for this request. It was not carried out if the code is
    // FAILED_PRECONDITION (never sent), NOT_FOUND (the session is forgotten) or UNIMPLEMENTED (the
    // server speaks otherwise), and it may have been if that is ABORTED.
    virtual void OnEnded(int64_t id, absl::Status why) = 0;
    // The server may have announced something that was not heard.
    virtual void OnGap() = 0;
    // Nothing more will come at all.
    virtual void OnClosed(absl::Status why) = 0;

   protected:
    ~Listener() = default;
  };

  virtual ~Transport() = default;

  virtual void Send(Outgoing message) = 0;
  // Sends the notification that ends a handshake. No later message overtakes it.
  virtual void Confirm(const std::string& version, std::string json) = 0;
  virtual void OnAnswered(int64_t id) {}
  // The request's answer is no longer wanted. True if the server can tell that without a message.
  virtual bool Abandon(int64_t id) { return false; }
};

absl::StatusOr<std::unique_ptr<Transport>> StartStdio(Loop& loop, const config::Config& config,
                                                      const config::McpServer& server,
                                                      Transport::Listener& listener);

std::unique_ptr<Transport> MakeStreamableHttp(Loop& loop, const config::Config& config,
                                              const config::McpServer& server,
                                              Transport::Listener& listener);

// The HTTP transport of revision 2024-11-05.
std::unique_ptr<Transport> MakeEventStream(Loop& loop, const config::Config& config,
                                           const config::McpServer& server,
                                           Transport::Listener& listener);

}  // namespace mog::providers::mcp
