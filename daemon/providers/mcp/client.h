#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/providers/mcp/headers.h"
#include "daemon/providers/mcp/protocol.h"
#include "daemon/providers/mcp/transport.h"

namespace mog::providers::mcp {

// JSON-RPC with one MCP server, shared by all runs. A request starts the server or connects to it
// if need be, so one that died is replaced. No request that it may have carried out is repeated.
class Client final : Transport::Listener {
 public:
  // Why the server's tools may be different now.
  enum class Change { kNewSession, kAnnounced };

  struct Question {
    std::string method;
    v1::Value params;
    // From when it is sent. 0 waits for ever.
    std::chrono::milliseconds timeout{0};
    std::vector<MirroredArgument> mirrored;
  };

  Client(Loop& loop, const config::Config& config, const config::McpServer& server,
         std::function<void(Change)> on_change);
  ~Client();

  // `done` is called later, never from inside this. The client must outlive the request. A failure
  // is FAILED_PRECONDITION if it was never sent, and ABORTED if it was and had no answer.
  std::unique_ptr<Pending> Ask(Question question, std::function<void(Reply)> done);
  // Takes leave of the server. No request may be open.
  void Close();

  // What the server says of its own use.
  const std::string& instructions() const { return instructions_; }
  // Whether requests repeat their arguments in headers.
  bool mirrors() const { return stateless_ && !server_.url.empty(); }

 private:
  class Request;

  // The ways to begin, which are tried in turn.
  enum class Greeting { kDiscover, kInitialize, kInitializeOnEventStream };

  // All that the transport reports goes through one queue. That keeps its order while a large
  // message is parsed on another thread, and no handler runs inside the transport.
  struct Event {
    std::string json;
    std::function<void(Reply parsed)> handle;
  };

  void OnMessage(std::string json) override;
  void OnEnded(int64_t id, absl::Status why) override;
  void OnGap() override;
  void OnClosed(absl::Status why) override;
  void Enqueue(Event event);
  void HandleNext();
  void Unbatch(const v1::Value& batch);
  void Handle(v1::Value message);
  void Answer(const v1::Value& request);
  Request* Find(int64_t id) const;

  void Connect();
  void Greet();
  void OnGreeting(const Reply& greeting);
  absl::Status Accept(const v1::Value& greeting);
  void Subscribe();
  void Disconnect(const absl::Status& why);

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
  bool stateless_ = false;
  // Those that are left, the one in progress first; and why the earlier ones failed.
  std::deque<Greeting> greetings_;
  absl::Status refusal_;
  bool asked_twice_ = false;
  // Runs after a failed start, so that a broken server is not started again without pause.
  Timer pause_;
  Backoff backoff_;
  Timer resubscribe_;

  int64_t last_id_ = 0;
  std::map<int64_t, Request*> requests_;
  std::unique_ptr<Request> handshake_;
  std::unique_ptr<Pending> subscription_;

  std::deque<Event> events_;
  uint64_t queued_bytes_ = 0;
  bool flooded_ = false;
  std::unique_ptr<Pending> parsing_;
};

}  // namespace mog::providers::mcp
