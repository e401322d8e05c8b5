// Streamable HTTP: each message is a POST, answered by JSON or by a stream of events. Before
// revision 2026-07-28 there is also a session, and a GET opens or resumes a stream.

#include <algorithm>
#include <map>

#include "daemon/providers/mcp/events.h"
#include "daemon/providers/mcp/origin.h"
#include "daemon/providers/mcp/parting.h"
#include "daemon/providers/mcp/protocol.h"
#include "daemon/providers/mcp/transport.h"
#include "policy/text.h"

namespace mog::providers::mcp {
namespace {

using std::chrono::milliseconds;

// A server that asks faster than it takes answers gets no more.
constexpr size_t kMaxNotices = 1024;
constexpr milliseconds kDeleteTimeout{2000};
// In a row, with no new event.
constexpr int kMaxResumptions = 5;

class Deletion final : public Parting {
 public:
  Deletion(std::unique_ptr<Origin> origin, http::Headers headers)
      : origin_(std::move(origin)),
        step_(origin_->Fetch({.method = "DELETE",
                              .headers = std::move(headers),
                              .repeatable = true,
                              .timeout = kDeleteTimeout},
                             [this](const http::Fetched&) { End(); })) {}

 private:
  std::unique_ptr<Origin> origin_;
  std::unique_ptr<Pending> step_;
};

class Streamable final : public Transport {
 public:
  Streamable(Loop& loop, const config::Config& config, const config::McpServer& server,
             Listener& listener)
      : loop_(loop),
        server_(server),
        listener_(listener),
        origin_(std::make_unique<Origin>(loop, config, server)),
        relisten_(loop.get(), [this] { Listen(); }) {}

  ~Streamable() override {
    if (!session_.empty()) {
      Parting::Keep(std::make_unique<Deletion>(std::move(origin_), SessionHeaders()));
    }
  }

  void Send(Outgoing message) override {
    if (message.id == 0 && notices_ == kMaxNotices) {
      return;
    }
    notices_ += message.id == 0 ? 1 : 0;
    const int64_t key = message.id != 0 ? message.id : --last_notice_;
    Exchange& exchange = exchanges_[key];
    exchange.body = std::make_shared<std::string>(std::move(message.json));
    exchange.headers = std::move(message.headers);
    if (!confirming_) {
      Start(key);
    }
  }

  void Confirm(const std::string& version, std::string json) override {
    version_ = version;
    confirming_ = true;
    relisten_.Stop();
    side_has_gap_ = false;
    side_ = {.body = std::make_shared<std::string>(std::move(json))};
    Open(side_, [this](const http::Fetched&) {
      confirming_ = false;
      for (const auto& [key, exchange] : exchanges_) {
        if (!exchange.transfer) {
          Start(key);
        }
      }
      side_.body.reset();
      Listen();
    });
  }

  // A POST is left to end by itself, which keeps its connection.
  void OnAnswered(int64_t id) override {
    if (const auto found = exchanges_.find(id); found != exchanges_.end() && !found->second.body) {
      exchanges_.erase(found);
    } else if (found != exchanges_.end()) {
      found->second.answered = true;
    }
  }

  bool Abandon(int64_t id) override {
    const auto abandoned = exchanges_.extract(id);
    return abandoned && !abandoned.mapped().headers.empty();
  }

 private:
  struct Exchange {
    // Without one, it is a GET.
    std::shared_ptr<const std::string> body;
    http::Headers headers;
    std::string session;
    EventReader events;
    bool answered = false;
    Backoff backoff;
    std::unique_ptr<Timer> resume;
    std::unique_ptr<Pending> transfer;
  };

  http::Headers SessionHeaders() const {
    http::Headers headers;
    if (!session_.empty()) {
      headers.emplace_back("Mcp-Session-Id", session_);
    }
    if (!version_.empty()) {
      headers.emplace_back("MCP-Protocol-Version", version_);
    }
    return headers;
  }

  void Start(int64_t key) {
    Open(exchanges_.at(key), [this, key](http::Fetched fetched) {
      if (key > 0 && ResumeLater(key, fetched)) {
        return;
      }
      const auto ended = exchanges_.extract(key);
      if (key < 0) {
        --notices_;
      } else {
        listener_.OnEnded(key, Conclude(ended.mapped(), std::move(fetched)));
      }
    });
  }

  // A stream whose events have ids goes on in a GET. The request itself is never sent again.
  bool ResumeLater(int64_t key, const http::Fetched& fetched) {
    Exchange& exchange = exchanges_.at(key);
    if (exchange.answered || !exchange.headers.empty() || exchange.events.last_id().empty() ||
        (fetched.ok() ? !IsEventStream(*fetched) : absl::IsResourceExhausted(fetched.status())) ||
        exchange.backoff.tries() >= kMaxResumptions) {
      return false;
    }
    exchange.body.reset();
    exchange.resume = std::make_unique<Timer>(loop_.get(), [this, key] { Start(key); });
    exchange.resume->Start(exchange.backoff.Next(exchange.events.retry()));
    return true;
  }

  // A server need not offer this stream, on which it says that its tools have changed.
  void Listen() {
    if (side_has_gap_ && side_.events.last_id().empty()) {
      listener_.OnGap();
    }
    Open(side_, [this](const http::Fetched& fetched) {
      if (!fetched.ok() || IsEventStream(*fetched) || fetched->status >= 500 ||
          fetched->status == 409) {
        side_has_gap_ = true;
        relisten_.Start(side_.backoff.Next(side_.events.retry()));
      } else if (side_has_gap_) {
        listener_.OnGap();
      }
    });
  }

  void Open(Exchange& exchange, std::function<void(http::Fetched)> done) {
    const bool is_lasting = !exchange.body || !exchange.headers.empty();
    http::Request request{
        .method = exchange.body ? "POST" : "GET",
        .headers = exchange.headers.empty() ? SessionHeaders() : exchange.headers,
        .body = exchange.body,
        .repeatable = !exchange.body,
        .timeout = milliseconds(
            is_lasting ? 0 : 2 * std::max(server_.timeout_ms, server_.start_timeout_ms)),
        .on_data = [&](http::Response& so_far, size_t) { return Receive(exchange, so_far); },
    };
    request.headers.emplace_back("Accept", "application/json, text/event-stream");
    if (!exchange.body && !exchange.events.last_id().empty()) {
      request.headers.emplace_back("Last-Event-ID", exchange.events.last_id());
    }
    exchange.events.Restart();
    exchange.session = session_;
    exchange.transfer = origin_->Fetch(std::move(request), std::move(done));
  }

  absl::Status Receive(Exchange& exchange, http::Response& so_far) {
    if (version_.empty() && so_far.status == 200 && exchange.body && exchange.headers.empty()) {
      session_ = so_far.Header("mcp-session-id");
    }
    if (IsEventStream(so_far)) {
      const std::string earlier = exchange.events.last_id();
      for (Event& event : exchange.events.Feed(std::exchange(so_far.body, {}))) {
        if (event.type.empty()) {
          listener_.OnMessage(std::move(event.data));
        }
      }
      if (exchange.events.last_id() != earlier) {
        exchange.backoff = {};
      }
    }
    return origin_->CheckSize(so_far.body.size() + exchange.events.held_bytes());
  }

  // Gives what to say if the request has had no answer.
  absl::Status Conclude(const Exchange& exchange, http::Fetched fetched) {
    absl::Status why = Explain(fetched);
    if (!exchange.body) {
      return absl::AbortedError(
          fmt::format("its stream broke off, and could not be resumed: {}", MessageOf(why)));
    }
    if (!fetched.ok()) {
      return why;
    }
    // The protocol says 404, and many servers say 400.
    const bool is_forgotten = !exchange.session.empty() &&
                              (fetched->status == 404 ||
                               (fetched->status == 400 &&
                                policy::Lower(fetched->body).find("session") != std::string::npos));
    if (is_forgotten || (absl::IsUnimplemented(why) && exchange.session.empty())) {
      if (exchange.session == session_) {
        session_.clear();
        version_.clear();
      }
    }
    if (is_forgotten) {
      return absl::NotFoundError(why.message());
    }
    if (fetched->status == 200 || fetched->body.find("\"jsonrpc\"") != std::string::npos) {
      listener_.OnMessage(std::move(fetched->body));
    }
    return absl::IsUnimplemented(why) && !exchange.session.empty()
               ? absl::UnavailableError(why.message())
               : why;
  }

  Loop& loop_;
  const config::McpServer& server_;
  Listener& listener_;
  std::unique_ptr<Origin> origin_;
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
  // The stream has been down, so an announcement may have been missed.
  bool side_has_gap_ = false;
  Timer relisten_;
};

}  // namespace

std::unique_ptr<Transport> MakeStreamableHttp(Loop& loop, const config::Config& config,
                                              const config::McpServer& server,
                                              Transport::Listener& listener) {
  return std::make_unique<Streamable>(loop, config, server, listener);
}

}  // namespace mog::providers::mcp
