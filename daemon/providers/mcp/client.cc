#include "daemon/providers/mcp/client.h"

#include <algorithm>
#include <ranges>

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

constexpr milliseconds kPauseAfterFailedStart{250};
constexpr int kMethodNotFound = -32601;
constexpr size_t kMaxErrorBytes = 2000;

// One that cannot be read still ends its request, as an error.
Reply ParseMessage(const std::string& json) {
  Reply message = json.empty() ? v1::Value() : policy::ParseJson(json);
  if (!message.ok() && !policy::IsUtf8(json)) {
    message = policy::ParseJson(policy::ToValidUtf8(json));
  }
  if (const int64_t id = message.ok() ? 0 : IdOfUnreadable(json); id != 0) {
    v1::Value unreadable = MapValue({{"unreadable", MessageOf(message.status())}});
    Put(unreadable, "id", policy::IntValue(id));
    return unreadable;
  }
  return message;
}

}  // namespace

class Client::Request final : public Pending {
 public:
  Request(Client& client, Question question, std::function<void(Reply)> done)
      : client_(client),
        id_(++client.last_id_),
        question_(std::move(question)),
        done_(std::move(done)),
        timer_(client.loop_.get(), [this] { TimeOut(); }) {
    client_.requests_[id_] = this;
  }

  ~Request() override { Withdraw(); }

  bool sent() const { return session_ != 0; }

  void Send() {
    session_ = client_.session_;
    v1::Value params = question_.params;
    Outgoing outgoing{.id = id_};
    if (client_.stateless_) {
      AddStatelessMeta(client_.server_, params);
      outgoing.headers = HeadersFor(question_.method, params, question_.mirrored);
    }
    v1::Value message = Message(question_.method, std::move(params));
    Put(message, "id", policy::IntValue(id_));
    outgoing.json = policy::ToJson(message);
    client_.transport_->Send(std::move(outgoing));
    if (question_.timeout.count() > 0) {
      timer_.Start(question_.timeout);
    }
  }

  // Once only, after the server has forgotten the session.
  bool TryAgain() {
    if (std::exchange(repeated_, true)) {
      return false;
    }
    timer_.Stop();
    if (std::exchange(session_, 0) == client_.session_) {
      client_.ready_ = false;
    }
    client_.ready_ ? Send() : client_.Connect();
    return true;
  }

  // For a caller that cannot go on after this request's callback.
  void FailSoon(const absl::Status& why) {
    client_.requests_.erase(id_);
    failure_ =
        sent() ? absl::AbortedError(why.message()) : absl::FailedPreconditionError(why.message());
    timer_.Start(milliseconds(0));
  }

  void Finish(Reply reply) {
    client_.requests_.erase(id_);
    timer_.Stop();
    if (!reply.ok()) {
      // The server may have been replaced by one of another revision.
      if (absl::IsUnimplemented(reply.status()) && session_ == client_.session_ &&
          question_.timeout.count() > 0) {
        client_.ready_ = false;
      }
      // In this order, because half of a secret would not be recognised.
      std::string message(MessageOf(reply.status()));
      client_.config_.secrets.Redact(message);
      reply = absl::Status(reply.status().code(), policy::Excerpt(message, kMaxErrorBytes));
    }
    std::exchange(done_, nullptr)(std::move(reply));
  }

 private:
  void TimeOut() {
    Withdraw();
    failure_.Update(absl::AbortedError(fmt::format("the server timed out after {} ms{}",
                                                   question_.timeout.count(), client_.nonsense_)));
    Finish(failure_);
  }

  void Withdraw() {
    if (client_.requests_.erase(id_) == 0 || !sent() || !client_.transport_) {
      return;
    }
    if (!client_.transport_->Abandon(id_) && client_.ready_) {
      v1::Value params;
      Put(params, "requestId", policy::IntValue(id_));
      client_.transport_->Send(
          {.json = policy::ToJson(Message("notifications/cancelled", params))});
    }
  }

  Client& client_;
  int64_t id_;
  Question question_;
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
      pause_(loop.get(), [this] { Connect(); }),
      resubscribe_(loop.get(), [this] {
        Subscribe();
        on_change_(Change::kAnnounced);
      }) {}

Client::~Client() { Close(); }

void Client::Close() {
  transport_.reset();
  handshake_.reset();
  subscription_.reset();
  pause_.Stop();
  resubscribe_.Stop();
  events_.clear();
  parsing_.reset();
}

std::unique_ptr<Pending> Client::Ask(Question question, std::function<void(Reply)> done) {
  auto request = std::make_unique<Request>(*this, std::move(question), std::move(done));
  ready_ ? request->Send() : Connect();
  return request;
}

void Client::Connect() {
  if (handshake_ || pause_.active() || requests_.empty()) {
    return;
  }
  ++session_;
  nonsense_.clear();
  refusal_ = absl::OkStatus();
  asked_twice_ = false;
  subscription_.reset();
  resubscribe_.Stop();
  // Many older programs hang or die if anything comes before `initialize`. A newer one says no.
  greetings_ = server_.url.empty() ? std::deque{Greeting::kInitialize, Greeting::kDiscover}
                                   : std::deque{Greeting::kDiscover, Greeting::kInitialize,
                                                Greeting::kInitializeOnEventStream};
  if (!transport_) {
    auto made = server_.url.empty() ? StartStdio(loop_, config_, server_, *this)
                                    : MakeStreamableHttp(loop_, config_, server_, *this);
    if (!made.ok()) {
      Disconnect(made.status());
      return;
    }
    transport_ = *std::move(made);
  }
  Greet();
}

void Client::Greet() {
  stateless_ = greetings_.front() == Greeting::kDiscover;
  if (greetings_.front() == Greeting::kInitializeOnEventStream) {
    transport_ = MakeEventStream(loop_, config_, server_, *this);
  }
  Question question{stateless_ ? "server/discover" : "initialize",
                    stateless_ ? MapValue() : InitializeParams(server_),
                    milliseconds(server_.start_timeout_ms)};
  handshake_ = std::make_unique<Request>(*this, std::move(question),
                                         [this](const Reply& greeting) { OnGreeting(greeting); });
  handshake_->Send();
}

void Client::OnGreeting(const Reply& greeting) {
  handshake_.reset();
  const absl::Status status = greeting.ok() ? Accept(*greeting) : greeting.status();
  if (status.ok()) {
    return;
  }
  const bool names_revision =
      MessageOf(status).find(fmt::format("\"{}\"", kStateless)) != std::string::npos;
  if (stateless_ && absl::IsUnimplemented(status) && names_revision &&
      !std::exchange(asked_twice_, true)) {
    Greet();
    return;
  }
  // The plainest words for most servers are their answer to `initialize`.
  if (refusal_.ok() || (greetings_.front() == Greeting::kInitialize && !asked_twice_)) {
    refusal_ = status;
  }
  greetings_.pop_front();
  const bool is_down =
      absl::IsFailedPrecondition(status) || (absl::IsAborted(status) && !stateless_);
  if (greetings_.empty() || is_down ||
      (greetings_.front() == Greeting::kInitializeOnEventStream &&
       !absl::IsUnimplemented(status))) {
    Disconnect(refusal_);
  } else {
    Greet();
  }
}

absl::Status Client::Accept(const v1::Value& greeting) {
  const v1::Value& versions = At(greeting, stateless_ ? "supportedVersions" : "protocolVersion");
  if (stateless_ ? std::ranges::count(versions.list_value().items(), kStateless,
                                      &v1::Value::string_value) == 0
                 : !HasHandshake(versions.string_value())) {
    return Failed("the server speaks the unknown protocol version {}", policy::ToJson(versions));
  }
  ready_ = true;
  refusal_ = absl::OkStatus();
  instructions_ = At(greeting, "instructions").string_value();
  if (!stateless_) {
    transport_->Confirm(versions.string_value(),
                        policy::ToJson(Message("notifications/initialized", MapValue())));
  } else if (At(At(At(greeting, "capabilities"), "tools"), "listChanged").bool_value()) {
    Subscribe();
  }
  for (const auto& [id, request] : requests_) {
    if (!request->sent()) {
      request->Send();
    }
  }
  on_change_(Change::kNewSession);
  return absl::OkStatus();
}

void Client::Subscribe() {
  v1::Value params;
  Put(Put(params, "notifications", MapValue()), "toolsListChanged", policy::BoolValue(true));
  subscription_ = Ask({"subscriptions/listen", std::move(params)}, [this](const Reply& end) {
    const bool is_refused =
        absl::IsUnavailable(end.status()) || absl::IsUnimplemented(end.status());
    if (ready_ && !is_refused) {
      resubscribe_.Start(backoff_.Next());
    }
  });
}

void Client::Disconnect(const absl::Status& why) {
  if (!std::exchange(ready_, false)) {
    pause_.Start(kPauseAfterFailedStart);
  }
  ++session_;
  transport_.reset();
  handshake_.reset();
  subscription_.reset();
  resubscribe_.Stop();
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
    if (request != nullptr &&
        !(absl::IsNotFound(why) && request != handshake_.get() && request->TryAgain())) {
      request->Finish(absl::Status(
          why.code(), fmt::format("{}{}", MessageOf(why), std::exchange(nonsense_, {}))));
    }
  }});
}

void Client::OnGap() {
  Enqueue({.handle = [this](const Reply&) { on_change_(Change::kAnnounced); }});
}

void Client::OnClosed(absl::Status why) {
  Enqueue({.handle = [this, session = session_, why = std::move(why)](const Reply&) {
    if (session == session_) {
      Disconnect(refusal_.ok() ? why : refusal_);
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
      loop_, size, [json = std::move(event.json)] { return ParseMessage(json); },
      [this, handle = std::move(event.handle)](Reply parsed) {
        if (parsed.ok() && parsed->has_list_value()) {
          Unbatch(*parsed);
          HandleNext();
          return;
        }
        HandleNext();
        handle(std::move(parsed));
      });
}

// Revision 2025-03-26 lets a server send several messages as one list.
void Client::Unbatch(const v1::Value& batch) {
  for (const v1::Value& item : batch.list_value().items() | std::views::reverse) {
    queued_bytes_ += sizeof(Event);
    events_.push_front({.handle = [this, item](const Reply&) { Handle(item); }});
  }
}

void Client::Handle(v1::Value message) {
  if (At(message, "method").has_string_value()) {
    Answer(message);
    return;
  }
  const int64_t id = At(message, "id").int_value();
  Request* const request = Find(id);
  if (request == nullptr) {
    return;
  }
  if (transport_) {
    transport_->OnAnswered(id);
  }
  const std::string& unreadable = At(message, "unreadable").string_value();
  request->Finish(unreadable.empty() ? ResultOf(message)
                                     : absl::AbortedError("the server's answer is " + unreadable));
}

void Client::Answer(const v1::Value& request) {
  if (At(request, "method").string_value() == "notifications/tools/list_changed" && ready_) {
    on_change_(Change::kAnnounced);
  }
  if (!policy::IsPresent(At(request, "id")) || !transport_) {
    return;
  }
  v1::Value response = MapValue({{"jsonrpc", "2.0"}});
  Put(response, "id", At(request, "id"));
  if (std::optional<v1::Value> result = Serve(server_, request)) {
    Put(response, "result", *std::move(result));
  } else {
    Put(Put(response, "error", MapValue({{"message", "Method not found"}})), "code",
        policy::IntValue(kMethodNotFound));
  }
  transport_->Send({.json = policy::ToJson(response)});
}

Client::Request* Client::Find(int64_t id) const {
  const auto found = requests_.find(id);
  return found == requests_.end() ? nullptr : found->second;
}

}  // namespace mog::providers::mcp
