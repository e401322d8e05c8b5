#include "daemon/broker/broker.h"

#include "daemon/broker/call.h"
#include "daemon/metrics/metrics.h"
#include "policy/limits.h"

namespace mog::broker {
namespace {

// Roughly what the daemon spends on an open call or sleep, besides its arguments.
constexpr uint64_t kCallOverheadBytes = 1024;
constexpr uint64_t kSleepBytes = 256;

bool NeedsReply(const ipc::Function& function) {
  return function.is_async() || function.failure() != ipc::Function::NEVER ||
         function.result().kind() != ipc::Type::UNIT;
}

uint64_t EncodedSize(const policy::Values& values) {
  uint64_t bytes = 0;
  for (const v1::Value& value : values) bytes += value.ByteSizeLong();
  return bytes;
}

}  // namespace

Broker::Broker(const Context& context, std::vector<Import> imports)
    : context_(context), imports_(std::move(imports)) {}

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
  if ((call.id() != 0 || NeedsReply(*import->function)) && !AcceptId(call.id())) return;
  if (context_.usage.calls() >= limits().calls()) return ExceedLimit("calls", "the script");
  context_.usage.set_calls(context_.usage.calls() + 1);
  if (bytes > limits().call_bytes() && EncodedSize(call.arguments()) > limits().call_bytes()) {
    return ExceedLimit("call_bytes", "a call's arguments");
  }

  std::vector<const ipc::Function*> scopes;
  for (const ipc::Call::Scope& scope : call.scopes()) {
    const Import* enclosing = ImportAt(scope.import_index());
    if (enclosing == nullptr || enclosing->offer != import->offer ||
        !enclosing->function->scope()) {
      return context_.host.Violate("the worker named a scope that its module does not import");
    }
    scopes.push_back(enclosing->function);
  }

  const uint64_t number = context_.usage.calls();
  // A small frame cannot decode to much, and measuring takes reflection.
  const uint64_t held = kCallOverheadBytes + (bytes < 256 ? bytes : call.SpaceUsedLong());
  Call& open = *(calls_[number] = std::make_unique<Call>(*this, *import, call.id(), number, held));
  if (call.id() != 0) calls_by_id_[call.id()] = &open;
  held_bytes_ += held;
  open.arguments = std::move(*call.mutable_arguments());
  open.scopes = std::move(scopes);
  if (CheckMemory()) open.Begin();
}

void Broker::OnSleep(const ipc::Sleep& sleep) {
  const uint64_t id = sleep.id();
  if (!AcceptId(id)) return;
  const auto wake = [this, id, tells_time = sleep.tells_time()] {
    sleeps_.erase(id);
    ipc::ToWorker reply;
    reply.mutable_reply()->set_id(id);
    if (tells_time) reply.mutable_reply()->mutable_value()->set_int_value(UnixMicros());
    Deliver(reply);
  };
  // A longer one would outlast the run anyway.
  const std::chrono::milliseconds delay(std::min(sleep.milliseconds(), limits().wall_ms() + 1000));
  sleeps_.try_emplace(id, context_.loop, wake).first->second.Start(delay);
  CheckMemory();
}

void Broker::OnCancel(uint64_t id) {
  sleeps_.erase(id);
  if (const auto found = calls_by_id_.find(id); found != calls_by_id_.end()) Close(*found->second);
}

void Broker::Drain(std::function<void()> done) {
  sleeps_.clear();
  while (!calls_by_id_.empty()) Close(*calls_by_id_.begin()->second);
  if (calls_.empty()) return done();
  drained_ = std::move(done);
}

std::optional<uint64_t> Broker::Budget(std::string_view capability) const {
  return context_.authority.Budget(capability, UnixMillis());
}

void Broker::Log(std::string_view level, std::string message) {
  if (stopped_) return;
  context_.secrets.Redact(message);
  context_.host.Log(level, std::move(message));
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

bool Broker::AcceptId(uint64_t id) {
  if (id > std::exchange(last_id_, id)) return true;
  context_.host.Violate("the worker reused the id of a call");
  return false;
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

void Broker::Deliver(const ipc::ToWorker& reply) {
  if (!stopped_) CheckMemory(context_.host.Send(reply));
}

void Broker::Close(Call& call) {
  held_bytes_ -= call.held_bytes();
  calls_by_id_.erase(call.id());
  // Taken out first, so that the maps are whole while its operation is cancelled.
  calls_.extract(call.number());
  if (drained_ && calls_.empty() && !stopped_) std::exchange(drained_, nullptr)();
}

void Broker::ExceedLimit(std::string_view limit, std::string_view what) {
  context_.host.ExceedLimit(
      limit, fmt::format("{} exceeded {}", what, policy::DescribeLimit(limits(), limit)));
}

}  // namespace mog::broker
