#include "daemon/providers/mcp/client.h"

#include <algorithm>

#include "daemon/providers/compute.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::mcp {
namespace {

using policy::At;
using policy::MapValue;
using policy::Put;
using std::chrono::milliseconds;

// The first is offered. Tools are listed and called alike in all of them.
constexpr std::string_view kVersions[] = {"2025-06-18", "2025-11-25", "2025-03-26", "2024-11-05"};
constexpr milliseconds kPauseAfterFailedStart{250};
constexpr int kMethodNotFound = -32601;
constexpr size_t kMaxErrorBytes = 2000;

v1::Value Message(std::string_view method, v1::Value params) {
  v1::Value message = MapValue({{"jsonrpc", "2.0"}, {"method", method}});
  Put(message, "params", std::move(params));
  return message;
}

Reply ResultOf(v1::Value& response) {
  if (const v1::Value& error = At(response, "error"); policy::IsPresent(error)) {
    const std::string& message = At(error, "message").string_value();
    return Failed("{}", message.empty() ? policy::ToJson(error) : message);
  }
  if (!At(response, "result").has_map_value()) {
    return Failed("the server's answer has neither a result nor an error");
  }
  return policy::Take(response, "result");
}

}  // namespace

class Client::Request final : public Pending {
 public:
  Request(Client& client, v1::Value message, milliseconds timeout, std::function<void(Reply)> done)
      : client_(client),
        id_(++client.last_id_),
        done_(std::move(done)),
        timer_(client.loop_.get(), [this, timeout] { TimeOut(timeout); }) {
    Put(message, "id", policy::IntValue(id_));
    json_ = policy::ToJson(message);
    client_.requests_[id_] = this;
    timer_.Start(timeout);
  }

  ~Request() override { Withdraw(); }

  bool sent() const { return session_ != 0; }

  void Send() {
    session_ = client_.session_;
    client_.transport_->Send(id_, json_);
  }

  // Once only, after the server has forgotten the session.
  bool TryAgain() {
    if (std::exchange(repeated_, true)) {
      return false;
    }
    if (std::exchange(session_, 0) == client_.session_) {
      client_.ready_ = false;
    }
    client_.ready_ ? Send() : client_.Connect();
    return true;
  }

  // For a caller that cannot go on after this request's callback.
  void FailSoon(const absl::Status& why) {
    client_.requests_.erase(id_);
    failure_ = why;
    timer_.Start(milliseconds(0));
  }

  void Finish(Reply reply) {
    client_.requests_.erase(id_);
    timer_.Stop();
    if (!reply.ok()) {
      // In this order, because half of a secret would not be recognised.
      std::string message(MessageOf(reply.status()));
      client_.config_.secrets.Redact(message);
      reply = absl::UnavailableError(policy::Excerpt(message, kMaxErrorBytes));
    }
    std::exchange(done_, nullptr)(std::move(reply));
  }

 private:
  void TimeOut(milliseconds timeout) {
    Withdraw();
    failure_.Update(
        Failed("the server timed out after {} ms{}", timeout.count(), client_.nonsense_));
    Finish(failure_);
  }

  void Withdraw() {
    if (client_.requests_.erase(id_) == 0 || !sent() || !client_.transport_) {
      return;
    }
    client_.transport_->Abandon(id_);
    if (client_.ready_) {
      v1::Value params;
      Put(params, "requestId", policy::IntValue(id_));
      client_.transport_->Send(0, policy::ToJson(Message("notifications/cancelled", params)));
    }
  }

  Client& client_;
  int64_t id_;
  std::string json_;
  std::function<void(Reply)> done_;
  Timer timer_;
  // The one in which it was sent.
  uint64_t session_ = 0;
  bool repeated_ = false;
  absl::Status failure_;
};

Client::Client(Loop& loop, const config::Config& config, const config::McpServer& server,
               std::function<void(Change)> on_change)
    : loop_(loop),
      config_(config),
      server_(server),
      on_change_(std::move(on_change)),
      pause_(loop.get(), [this] { Connect(); }) {}

Client::~Client() { handshake_.reset(); }

std::unique_ptr<Pending> Client::Ask(std::string_view method, v1::Value params,
                                     milliseconds timeout, std::function<void(Reply)> done) {
  auto request = std::make_unique<Request>(*this, Message(method, std::move(params)), timeout,
                                           std::move(done));
  ready_ ? request->Send() : Connect();
  return request;
}

void Client::Connect() {
  if (handshake_ || pause_.active() || requests_.empty()) {
    return;
  }
  ++session_;
  nonsense_.clear();
  if (!transport_) {
    auto made = server_.url.empty() ? StartStdio(loop_, config_, server_, *this)
                                    : MakeStreamableHttp(loop_, config_, server_, *this);
    if (!made.ok()) {
      Disconnect(made.status());
      return;
    }
    transport_ = *std::move(made);
  }
  v1::Value params = MapValue({{"protocolVersion", kVersions[0]}});
  Put(params, "capabilities", MapValue());
  Put(params, "clientInfo", MapValue({{"name", "mogd"}, {"version", MOG_VERSION}}));
  handshake_ = std::make_unique<Request>(*this, Message("initialize", std::move(params)),
                                         milliseconds(server_.start_timeout_ms),
                                         [this](const Reply& greeting) { OnGreeting(greeting); });
  handshake_->Send();
}

void Client::OnGreeting(const Reply& greeting) {
  handshake_.reset();
  if (!greeting.ok()) {
    Disconnect(greeting.status());
    return;
  }
  const std::string& version = At(*greeting, "protocolVersion").string_value();
  if (std::ranges::count(kVersions, version) == 0) {
    Disconnect(Failed("the server speaks the unknown protocol version \"{}\"", version));
    return;
  }
  ready_ = true;
  instructions_ = At(*greeting, "instructions").string_value();
  transport_->Confirm(version, policy::ToJson(Message("notifications/initialized", MapValue())));
  for (const auto& [id, request] : requests_) {
    if (!request->sent()) {
      request->Send();
    }
  }
  on_change_(Change::kNewSession);
}

void Client::Disconnect(const absl::Status& why) {
  if (!std::exchange(ready_, false)) {
    pause_.Start(kPauseAfterFailedStart);
  }
  ++session_;
  transport_.reset();
  handshake_.reset();
  flooded_ = false;
  while (!requests_.empty()) {
    requests_.begin()->second->FailSoon(why);
  }
}

void Client::OnMessage(std::string json) {
  if (queued_bytes_ > config_.ceilings.call_bytes() && !std::exchange(flooded_, true)) {
    OnClosed(Failed("the server sends faster than the daemon can read"));
  }
  if (flooded_ || policy::Trim(json).empty()) {
    return;
  }
  Enqueue({std::move(json), [this](Reply message) {
             if (message.ok()) {
               Handle(*std::move(message));
             } else {
               nonsense_ = fmt::format(", and it sent text that is not JSON: {}",
                                       MessageOf(message.status()));
             }
           }});
}

void Client::OnEnded(int64_t id, absl::Status why) {
  Enqueue({.handle = [this, id, why = std::move(why)](const Reply&) {
    Request* const request = Find(id);
    if (request != nullptr && !(absl::IsAborted(why) && request->TryAgain())) {
      request->Finish(Failed("{}{}", MessageOf(why), std::exchange(nonsense_, {})));
    }
  }});
}

void Client::OnClosed(absl::Status why) {
  Enqueue({.handle = [this, session = session_, why = std::move(why)](const Reply&) {
    if (session == session_) {
      Disconnect(why);
    }
  }});
}

void Client::Enqueue(Event event) {
  queued_bytes_ += sizeof(Event) + event.json.size();
  events_.push_back(std::move(event));
  if (!parsing_) {
    HandleNext();
  }
}

void Client::HandleNext() {
  parsing_.reset();
  if (events_.empty()) {
    return;
  }
  Event event = std::move(events_.front());
  events_.pop_front();
  const size_t size = event.json.size();
  queued_bytes_ -= sizeof(Event) + size;
  parsing_ = Compute(
      loop_, size,
      [json = std::move(event.json)] {
        return json.empty() ? v1::Value() : policy::ParseJson(json);
      },
      [this, handle = std::move(event.handle)](Reply parsed) {
        HandleNext();
        handle(std::move(parsed));
      });
}

void Client::Handle(v1::Value message) {
  const v1::Value& id = At(message, "id");
  if (const v1::Value& method = At(message, "method"); method.has_string_value()) {
    Serve(method.string_value(), id);
  } else if (Request* const request = Find(id.int_value())) {
    request->Finish(ResultOf(message));
  }
}

// The daemon offers a server nothing: no sampling, no roots and no questions to a user.
void Client::Serve(const std::string& method, const v1::Value& id) {
  if (method == "notifications/tools/list_changed" && ready_) {
    on_change_(Change::kAnnounced);
  }
  if (!policy::IsPresent(id) || !transport_) {
    return;
  }
  v1::Value response = MapValue({{"jsonrpc", "2.0"}});
  Put(response, "id", id);
  if (method == "ping") {
    Put(response, "result", MapValue());
  } else {
    Put(Put(response, "error", MapValue({{"message", "Method not found"}})), "code",
        policy::IntValue(kMethodNotFound));
  }
  transport_->Send(0, policy::ToJson(response));
}

Client::Request* Client::Find(int64_t id) const {
  const auto found = requests_.find(id);
  return found == requests_.end() ? nullptr : found->second;
}

}  // namespace mog::providers::mcp
