#include "daemon/broker/broker.h"

#include "daemon/broker/call.h"
#include "daemon/crypto/crypto.h"
#include "daemon/metrics/metrics.h"
#include "policy/limits.h"

namespace mog::broker {
namespace {

// Roughly what the daemon spends on an open call or sleep, besides its arguments.
constexpr uint64_t kCallOverheadBytes = 1024;
constexpr uint64_t kSleepBytes = 256;
constexpr size_t kDigestDigits = 32;

bool NeedsReply(const ipc::Function& function) {
  return function.is_async() || function.failure() != ipc::Function::NEVER ||
         function.result().kind() != ipc::Type::UNIT;
}

uint64_t EncodedSize(const policy::Values& values) {
  uint64_t bytes = 0;
  for (const v1::Value& value : values) bytes += value.ByteSizeLong();
  return bytes;
}

// It leaves out the import's index, which a change elsewhere in the source can move.
std::string DigestOf(ipc::Call& call) {
  v1::List arguments;
  arguments.mutable_items()->Swap(call.mutable_arguments());
  const std::string digest = crypto::Hash(arguments.SerializeAsString());
  arguments.mutable_items()->Swap(call.mutable_arguments());
  return digest.substr(0, kDigestDigits);
}

}  // namespace

Broker::Broker(const Context& context, std::vector<Import> imports)
    : context_(context),
      imports_(std::move(imports)),
      inherited_requests_(context.journal.request_count()),
      behind_(inherited_requests_ > 0),
      alarms_(context.loop) {}

Broker::~Broker() {
  Stop();
  // One at a time, because cancelling one operation may let another finish.
  while (!calls_.empty()) Close(*calls_.begin()->second);
}

void Broker::OnCall(ipc::Call& call, size_t bytes) {
  const Import* import = ImportAt(call.import_index());
  if (import == nullptr || import->function->scope()) {
    return context_.host.Violate("the worker called a function that its module does not import");
  }
  const bool detailed = context_.journal.detailed();
  const std::optional<uint64_t> request =
      Enter(call.id(), NeedsReply(*import->function), detailed ? import->Name() : "",
            detailed ? DigestOf(call) : "");
  if (!request) return;
  TakeCall(*import, call, *request, bytes);
  CatchUp();
}

void Broker::OnSleep(const ipc::Sleep& sleep) {
  const std::optional<uint64_t> request =
      Enter(sleep.id(), true, sleep.tells_time() ? "clock" : "sleep",
            context_.journal.detailed() ? std::to_string(sleep.milliseconds()) : "");
  if (!request) return;
  TakeSleep(sleep, *request);
  CatchUp();
}

std::optional<uint64_t> Broker::Enter(uint64_t id, bool needs_reply, std::string function,
                                      std::string digest) {
  journal::Journal& journal = context_.journal;
  const uint64_t request = journal.next_request();
  if (context_.past == Past::kReplayed && !journal.replaying()) {
    context_.host.Diverge(fmt::format("call {}, {}, is one too many", request + 1, function));
    return std::nullopt;
  }
  const absl::Status same = journal.OnRequest(id, std::move(function), std::move(digest));
  if (!same.ok()) context_.host.Diverge(std::string(MessageOf(same)));
  if (stopped_ || request < requests_) return std::nullopt;
  ++requests_;
  if ((id != 0 || needs_reply) && id <= std::exchange(last_id_, id)) {
    context_.host.Violate("the worker reused the id of a call");
    return std::nullopt;
  }
  return request;
}

void Broker::TakeCall(const Import& import, ipc::Call& call, uint64_t request, size_t bytes) {
  if (context_.usage.calls() >= limits().calls()) return ExceedLimit("calls", "the script");
  context_.usage.set_calls(context_.usage.calls() + 1);
  const uint64_t number = ++calls_made_;
  if (bytes > limits().call_bytes() && EncodedSize(call.arguments()) > limits().call_bytes()) {
    return ExceedLimit("call_bytes", "a call's arguments");
  }
  if (context_.past == Past::kReplayed) return;

  std::vector<const ipc::Function*> scopes;
  for (const ipc::Call::Scope& scope : call.scopes()) {
    const Import* enclosing = ImportAt(scope.import_index());
    if (enclosing == nullptr || enclosing->offer != import.offer || !enclosing->function->scope()) {
      return context_.host.Violate("the worker named a scope that its module does not import");
    }
    scopes.push_back(enclosing->function);
  }

  // A small frame cannot decode to much, and measuring takes reflection.
  const uint64_t held = kCallOverheadBytes + (bytes < 256 ? bytes : call.SpaceUsedLong());
  Call& open = *(calls_[number] = std::make_unique<Call>(
                     *this, import, Call::Numbers{call.id(), number, request}, held));
  if (call.id() != 0) calls_by_id_[call.id()] = &open;
  held_bytes_ += held;
  open.arguments = std::move(*call.mutable_arguments());
  open.scopes = std::move(scopes);
  if (PastOf(request) != nullptr) return Recover(request, number);
  if (CheckMemory()) open.Begin();
}

void Broker::TakeSleep(const ipc::Sleep& sleep, uint64_t request) {
  const journal::Request* past = PastOf(request);
  if (past != nullptr && IsSettled(*past)) return;
  const uint64_t id = sleep.id();
  sleeps_[id] = {AlarmFor(request, sleep.milliseconds()), sleep.tells_time()};
  if (past == nullptr) {
    SetAlarm(id);
  } else {
    deferred_.emplace_back([this, id] { SetAlarm(id); });
  }
  CheckMemory();
}

void Broker::SetAlarm(uint64_t id) {
  const auto found = sleeps_.find(id);
  if (found == sleeps_.end()) return;
  alarms_.Set(found->second.alarm, [this, id, sleeper = found->second] {
    sleeps_.erase(id);
    ipc::ToWorker reply;
    reply.mutable_reply()->set_id(id);
    if (sleeper.tells_time) reply.mutable_reply()->mutable_value()->set_int_value(UnixMicros());
    Deliver(sleeper.alarm.second, std::move(reply));
  });
}

void Broker::OnCancel(uint64_t id) {
  if (const auto sleep = sleeps_.extract(id)) {
    alarms_.Unset(sleep.mapped().alarm);
    context_.journal.NoteCancel(sleep.mapped().alarm.second);
  } else if (const auto call = calls_by_id_.find(id); call != calls_by_id_.end()) {
    context_.journal.NoteCancel(call->second->request());
    Close(*call->second);
  }
}

void Broker::Drain(std::function<void()> done) {
  while (!sleeps_.empty()) OnCancel(sleeps_.begin()->first);
  while (!calls_by_id_.empty()) OnCancel(calls_by_id_.begin()->first);
  if (calls_.empty()) return done();
  drained_ = std::move(done);
  context_.host.OnCallRests();
}

std::optional<uint64_t> Broker::Budget(std::string_view capability) const {
  return context_.authority.Budget(capability, UnixMillis());
}

void Broker::Log(std::string_view level, std::string message) {
  if (stopped_) return;
  context_.secrets.Redact(message);
  context_.host.Log(level, std::move(message));
}

void Broker::Warn(std::string_view code, std::string message) {
  context_.secrets.Redact(message);
  context_.host.Warn(code, std::move(message));
}

void Broker::TellEnd() {
  // A resumed run may have inherited work that none of its own calls came back to.
  for (const Import& import : imports_) {
    if (Inherited(import.offer->declaration.name()) != 0) SessionFor(*import.offer);
  }
  for (const auto& [offer, session] : sessions_) session->OnEnd();
}

void Broker::CountTokens(uint64_t input, uint64_t output) {
  metrics::CountTokens(input, output);
  context_.usage.set_input_tokens(context_.usage.input_tokens() + input);
  context_.usage.set_output_tokens(context_.usage.output_tokens() + output);
}

absl::StatusOr<std::unique_ptr<providers::Pending>> Broker::CallTool(
    std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) {
  return context_.host.CallTool(std::move(name), std::move(arguments), std::move(done));
}

const Import* Broker::ImportAt(uint32_t index) const {
  return index < imports_.size() ? &imports_[index] : nullptr;
}

providers::Session& Broker::SessionFor(const providers::Offer& offer) {
  std::unique_ptr<providers::Session>& session = sessions_[&offer];
  if (!session) session = offer.provider->Open(*this);
  return *session;
}

bool Broker::CheckMemory(size_t unsent_bytes) {
  if (held_bytes_ + sleeps_.size() * kSleepBytes + unsent_bytes <= limits().memory_bytes()) {
    return true;
  }
  ExceedLimit("memory", "the script's open calls and unread replies");
  return false;
}

void Broker::Deliver(uint64_t request, ipc::ToWorker reply) {
  if (!stopped_) context_.journal.NoteReply(request, *reply.mutable_reply());
  if (!stopped_ && reply.reply().id() != 0) CheckMemory(context_.host.Send(std::move(reply)));
}

void Broker::Close(Call& call) {
  held_bytes_ -= call.held_bytes();
  calls_by_id_.erase(call.id());
  // Taken out first, so that the maps are whole while its operation is cancelled.
  calls_.extract(call.number());
  if (stopped_) return;
  if (drained_ && calls_.empty()) return std::exchange(drained_, nullptr)();
  context_.host.OnCallRests();
}

void Broker::ExceedLimit(std::string_view limit, std::string_view what) {
  context_.host.ExceedLimit(
      limit, fmt::format("{} exceeded {}", what, policy::DescribeLimit(limits(), limit)));
}

}  // namespace mog::broker
