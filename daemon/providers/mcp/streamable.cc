// Streamable HTTP: each message is a POST, answered by JSON or by a stream of events.

#include <map>

#include "daemon/providers/http/client.h"
#include "daemon/providers/mcp/events.h"
#include "daemon/providers/mcp/transport.h"
#include "policy/text.h"

namespace mog::providers::mcp {
namespace {

using std::chrono::milliseconds;

constexpr size_t kMaxErrorBytes = 64 << 10;
// A server that asks faster than it takes answers gets no more.
constexpr size_t kMaxNotices = 1024;

class Streamable final : public Transport {
 public:
  Streamable(Loop& loop, const config::Config& config, const config::McpServer& server,
             Listener& listener)
      : config_(config),
        server_(server),
        listener_(listener),
        client_(loop.get(), config.providers.http) {}

  void Send(int64_t id, std::string json) override {
    if (id == 0 && notices_ == kMaxNotices) {
      return;
    }
    notices_ += id == 0 ? 1 : 0;
    const int64_t key = id != 0 ? id : --last_notice_;
    exchanges_[key].body = std::make_shared<std::string>(std::move(json));
    if (!confirming_) {
      Post(key);
    }
  }

  void Confirm(const std::string& version, std::string json) override {
    version_ = version;
    confirming_ = true;
    side_ = {.body = std::make_shared<std::string>(std::move(json))};
    Start(side_, [this](const http::Fetched&) {
      confirming_ = false;
      for (const auto& [key, exchange] : exchanges_) {
        if (!exchange.transfer) {
          Post(key);
        }
      }
      // A server need not offer this stream, on which it says that its tools have changed.
      side_.body.reset();
      Start(side_, [](const http::Fetched&) {});
    });
  }

  void Abandon(int64_t id) override { exchanges_.erase(id); }

 private:
  struct Exchange {
    // Without one, it is a GET.
    std::shared_ptr<const std::string> body;
    std::string session;
    EventReader events;
    std::unique_ptr<Pending> transfer;
  };

  static bool IsStream(const http::Response& response) {
    return response.status == 200 &&
           policy::Lower(response.Header("content-type")).starts_with("text/event-stream");
  }

  void Post(int64_t key) {
    Start(exchanges_.at(key), [this, key](http::Fetched fetched) {
      const auto ended = exchanges_.extract(key);
      if (key < 0) {
        --notices_;
      } else {
        listener_.OnEnded(key, Conclude(ended.mapped(), std::move(fetched)));
      }
    });
  }

  void Start(Exchange& exchange, std::function<void(http::Fetched)> done) {
    http::Request request{
        .method = exchange.body ? "POST" : "GET",
        .url = server_.url,
        .headers = {server_.headers.begin(), server_.headers.end()},
        .body = exchange.body,
        .timeout = milliseconds(
            exchange.body ? 2 * std::max(server_.timeout_ms, server_.start_timeout_ms) : 0),
        .on_data = [&](http::Response& so_far, size_t) { return Receive(exchange, so_far); },
    };
    request.headers.emplace_back("Accept", "application/json, text/event-stream");
    request.headers.emplace_back("Content-Type", "application/json");
    exchange.session = session_;
    if (!session_.empty()) {
      request.headers.emplace_back("Mcp-Session-Id", session_);
    }
    if (!version_.empty()) {
      request.headers.emplace_back("MCP-Protocol-Version", version_);
    }
    exchange.transfer = client_.Fetch(std::move(request), std::move(done));
  }

  absl::Status Receive(Exchange& exchange, http::Response& so_far) {
    if (version_.empty() && so_far.status == 200) {
      session_ = so_far.Header("mcp-session-id");
    }
    if (IsStream(so_far)) {
      for (std::string& message : exchange.events.Feed(std::exchange(so_far.body, {}))) {
        listener_.OnMessage(std::move(message));
      }
    }
    if (so_far.body.size() + exchange.events.held_bytes() > config_.ceilings.call_bytes()) {
      return Failed("the server sent a message larger than the ceiling for call_bytes");
    }
    return absl::OkStatus();
  }

  // Gives what to say if the request has had no answer.
  absl::Status Conclude(const Exchange& exchange, http::Fetched fetched) {
    MOG_RETURN_IF_ERROR(fetched.status());
    const int status = fetched->status;
    if (status == 200) {
      if (!IsStream(*fetched)) {
        listener_.OnMessage(std::move(fetched->body));
      }
      return Failed("the server's response holds no answer");
    }
    const std::string why = fmt::format(
        "HTTP {}: {}", status, policy::Excerpt(policy::Trim(fetched->body), kMaxErrorBytes));
    // The protocol says 404, and many servers say 400.
    if (exchange.session.empty() || (status != 404 && status != 400)) {
      return absl::UnavailableError(why);
    }
    if (exchange.session == session_) {
      session_.clear();
      version_.clear();
    }
    return absl::AbortedError(why);
  }

  const config::Config& config_;
  const config::McpServer& server_;
  Listener& listener_;
  http::Client client_;
  std::string session_;
  // Empty during a handshake.
  std::string version_;
  bool confirming_ = false;
  // By request id. Other messages have negative keys.
  std::map<int64_t, Exchange> exchanges_;
  int64_t last_notice_ = 0;
  size_t notices_ = 0;
  // The end of the handshake, and then the server's own stream.
  Exchange side_;
};

}  // namespace

std::unique_ptr<Transport> MakeStreamableHttp(Loop& loop, const config::Config& config,
                                              const config::McpServer& server,
                                              Transport::Listener& listener) {
  return std::make_unique<Streamable>(loop, config, server, listener);
}

}  // namespace mog::providers::mcp
