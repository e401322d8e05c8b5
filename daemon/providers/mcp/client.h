#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "daemon/providers/mcp/transport.h"
#include "daemon/providers/provider.h"

namespace mog::providers::mcp {

// JSON-RPC with one MCP server, shared by all runs. A request starts the server or connects to it
// if need be, so one that died is replaced. No request that it may have carried out is repeated.
class Client final : Transport::Listener {
 public:
  // Why the server's tools may be different now.
  enum class Change { kNewSession, kAnnounced };

  Client(Loop& loop, const config::Config& config, const config::McpServer& server,
         std::function<void(Change)> on_change);
  ~Client();

  // `done` is called later, never from inside this. The client must outlive the request.
  std::unique_ptr<Pending> Ask(std::string_view method, v1::Value params,
                               std::chrono::milliseconds timeout, std::function<void(Reply)> done);

  // What the server says of its own use.
  const std::string& instructions() const { return instructions_; }

 private:
  class Request;

  // All that the transport reports goes through one queue. That keeps its order while a large
  // message is parsed on another thread, and no handler runs inside the transport.
  struct Event {
    std::string json;
    std::function<void(Reply parsed)> handle;
  };

  void OnMessage(std::string json) override;
  void OnEnded(int64_t id, absl::Status why) override;
  void OnClosed(absl::Status why) override;
  void Enqueue(Event event);
  void HandleNext();

  void Connect();
  void OnGreeting(const Reply& greeting);
  void Disconnect(const absl::Status& why);
  void Handle(v1::Value message);
  void Serve(const std::string& method, const v1::Value& id);
  Request* Find(int64_t id) const;

  Loop& loop_;
  const config::Config& config_;
  const config::McpServer& server_;
  std::function<void(Change)> on_change_;
  std::string instructions_;
  // The latest message that was not JSON, which may be why a request gets no answer.
  std::string nonsense_;

  std::unique_ptr<Transport> transport_;
  // Counts handshakes.
  uint64_t session_ = 0;
  bool ready_ = false;
  // Runs after a failed start, so that a broken server is not started again without pause.
  Timer pause_;

  int64_t last_id_ = 0;
  std::map<int64_t, Request*> requests_;
  std::unique_ptr<Request> handshake_;

  std::deque<Event> events_;
  uint64_t queued_bytes_ = 0;
  bool flooded_ = false;
  std::unique_ptr<Pending> parsing_;
};

}  // namespace mog::providers::mcp
