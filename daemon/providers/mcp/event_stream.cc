// HTTP with server-sent events: one GET carries all that the server says, and first of all the URL
// to which messages are posted.

#include <deque>

#include "daemon/providers/mcp/events.h"
#include "daemon/providers/mcp/origin.h"
#include "daemon/providers/mcp/transport.h"
#include "policy/text.h"

namespace mog::providers::mcp {
namespace {

// A server that asks faster than it takes answers gets no more.
constexpr size_t kMaxWaiting = 16'384;

class EventStream final : public Transport {
 public:
  EventStream(Loop& loop, const config::Config& config, const config::McpServer& server,
              Listener& listener)
      : listener_(listener),
        timeout_(server.timeout_ms),
        origin_(loop, config, server),
        next_(loop.get(), [this] { PostNext(); }),
        stream_(origin_.Fetch(
            {.headers = {{"Accept", "text/event-stream"}},
             .on_data = [this](http::Response& so_far, size_t) { return Receive(so_far); }},
            [this](const http::Fetched& fetched) {
              listener_.OnClosed(fetched.ok() && IsEventStream(*fetched)
                                     ? Failed("the server closed its stream")
                                     : Explain(fetched));
            })) {}

  void Send(Outgoing message) override {
    if (message.id != 0 || waiting_.size() < kMaxWaiting) {
      waiting_.push_back(std::move(message));
      PostNext();
    }
  }

  void Confirm(const std::string&, std::string json) override { Send({.json = std::move(json)}); }

  bool Abandon(int64_t id) override {
    return std::erase_if(waiting_, [id](const Outgoing& message) { return message.id == id; }) > 0;
  }

 private:
  absl::Status Receive(http::Response& so_far) {
    for (Event& event : IsEventStream(so_far) ? events_.Feed(std::exchange(so_far.body, {}))
                                              : std::vector<Event>()) {
      if (event.type == "endpoint") {
        MOG_ASSIGN_OR_RETURN(endpoint_, origin_.Locate(policy::Trim(event.data)));
        next_.Start({});
      } else if (event.type.empty()) {
        listener_.OnMessage(std::move(event.data));
      }
    }
    return origin_.CheckSize(so_far.body.size() + events_.held_bytes());
  }

  // One at a time, which keeps their order. The server only acknowledges each.
  void PostNext() {
    if (post_ || waiting_.empty() || endpoint_.empty()) {
      return;
    }
    Outgoing message = std::move(waiting_.front());
    waiting_.pop_front();
    post_ = origin_.Fetch({.method = "POST",
                           .url = endpoint_,
                           .body = std::make_shared<std::string>(std::move(message.json)),
                           .timeout = timeout_},
                          [this, id = message.id](const http::Fetched& fetched) {
                            if (id != 0 && (!fetched.ok() || fetched->status / 100 != 2)) {
                              listener_.OnEnded(id, Explain(fetched));
                            }
                            post_.reset();
                            PostNext();
                          });
  }

  Listener& listener_;
  const std::chrono::milliseconds timeout_;
  Origin origin_;
  EventReader events_;
  std::string endpoint_;
  std::deque<Outgoing> waiting_;
  Timer next_;
  std::unique_ptr<Pending> stream_;
  std::unique_ptr<Pending> post_;
};

}  // namespace

std::unique_ptr<Transport> MakeEventStream(Loop& loop, const config::Config& config,
                                           const config::McpServer& server,
                                           Transport::Listener& listener) {
  return std::make_unique<EventStream>(loop, config, server, listener);
}

}  // namespace mog::providers::mcp
