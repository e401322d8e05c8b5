#include "daemon/broker/call.h"

#include "daemon/metrics/metrics.h"
#include "policy/text.h"

namespace mog::broker {
namespace {

constexpr size_t kMaxErrorBytes = size_t{64} << 10;

// Writing to the caller's own log, reading the clock and computing touch nothing outside the run.
bool HasOutsideEffect(const policy::Target& target) {
  const policy::Notation notation = policy::NotationOf(target.capability);
  return !target.name.empty() ||
         (notation != policy::Notation::kNone && notation != policy::Notation::kOptionalNames);
}

}  // namespace

Call::Call(Broker& broker, const Import& import, uint64_t id, uint64_t number, uint64_t held_bytes)
    : broker_(broker),
      context_(broker.context_),
      import_(import),
      id_(id),
      number_(number),
      held_bytes_(held_bytes) {
  function = import.function;
  expected = import.expected;
  expected_structs = &context_.interface.structs();
  deadline = context_.deadline;
  if (!context_.audit.enabled()) return;
  record_ = context_.identity;
  record_.set_kind("call");
  record_.set_action(Name());
  record_.set_call(number);
  record_.set_decision("deny");
  record_.set_outcome("cancelled");
}

Call::~Call() {
  operation_.reset();
  record_.set_duration_us(MicrosSince(arrived_));
  metrics::CountCall(capability(), record_);
  context_.audit.Append(std::move(record_));
}

void Call::Begin() {
  // Ahead of the provider, whose errors might tell what the operator has configured.
  if (const auto ruling = context_.authority.Admits(capability(), UnixMillis()); !ruling.allowed) {
    return Deny({.capability = capability()}, ruling.reason);
  }
  const policy::TypeContext types{import_.offer->declaration.structs(), context_.limits.nesting()};
  record_.set_reason("the call is not valid");
  if (const absl::Status bound = policy::BindCall(*function, arguments, types); !bound.ok()) {
    return Finish(Within(Name(), bound));
  }
  auto prepared = broker_.SessionFor(*import_.offer).Prepare(*this);
  if (!prepared.ok()) return Finish(prepared.status());
  operation_ = *std::move(prepared);
  const policy::Target& target = operation_->target();
  Proceed(target, context_.authority.Spend(capability(), target, UnixMillis()),
          [this] { operation_->Start(); });
}

void Call::Authorize(const policy::Target& target, std::function<void()> allowed) {
  if (broker_.stopped_) return;
  const auto ruling = context_.authority.Decide(capability(), target, UnixMillis());
  // The name that resolved to this address is on record already.
  if (ruling.allowed && target.address) return allowed();
  Proceed(target, ruling, std::move(allowed));
}

void Call::Proceed(const policy::Target& target, const policy::Authority::Ruling& ruling,
                   std::function<void()> start) {
  if (!ruling.allowed) return Deny(target, ruling.reason);
  if (!context_.audit.enabled()) return start();
  Note(target, ruling);
  if (!HasOutsideEffect(target) && context_.audit.health().ok()) return start();

  v1::AuditRecord ahead = record_;
  ahead.clear_outcome();
  record_.set_kind("result");
  const auto recorded = [this, alive = lifetime_.Observe(), target,
                         start = std::move(start)](const absl::Status& status) {
    if (alive.expired() || broker_.stopped_) return;
    if (!status.ok()) {
      return Deny(target, fmt::format("{} is refused, because the audit log cannot be written: {}",
                                      Name(), MessageOf(status)));
    }
    // A revocation may have been acknowledged in the meantime.
    const auto again = context_.authority.Decide(capability(), target, UnixMillis());
    return again.allowed ? start() : Deny(target, again.reason);
  };
  context_.audit.Commit(std::move(ahead), recorded);
}

void Call::Deny(const policy::Target& target, const std::string& reason) {
  Note(target, {false, reason});
  Finish(absl::PermissionDeniedError(reason));
}

void Call::Note(const policy::Target& target, const policy::Authority::Ruling& ruling) {
  if (!context_.audit.enabled()) return;
  record_.set_kind("call");
  record_.set_target(target.ToString());
  record_.set_decision(ruling.allowed ? "allow" : "deny");
  record_.set_reason(ruling.reason);
  context_.secrets.Redact(*record_.mutable_target());
  context_.secrets.Redact(*record_.mutable_reason());
}

void Call::Finish(providers::Reply reply) {
  Broker& broker = broker_;
  if (reply.ok() && id_ != 0) {
    if (reply->ByteSizeLong() > context_.limits.call_bytes()) {
      record_.set_outcome("error");
      broker.ExceedLimit("call_bytes", "the reply of " + Name());
      return broker.Close(*this);
    }
    context_.secrets.Redact(*reply);
    if (const absl::Status conformed = Conform(*reply); !conformed.ok()) reply = conformed;
  }
  record_.set_outcome(reply.ok() ? "ok" : "error");

  ipc::ToWorker message;
  message.mutable_reply()->set_id(id_);
  if (reply.ok()) {
    *message.mutable_reply()->mutable_value() = *std::move(reply);
  } else {
    std::string error(MessageOf(reply.status()));
    context_.secrets.Redact(error);
    message.mutable_reply()->set_error(policy::Excerpt(error, kMaxErrorBytes));
  }
  if (id_ != 0) broker.Deliver(message);
  broker.Close(*this);
}

absl::Status Call::Conform(v1::Value& value) const {
  const policy::TypeContext types{
      expected ? *expected_structs : import_.offer->declaration.structs(),
      context_.limits.nesting(), /*drop_unknown_fields=*/true};
  const absl::Status status =
      policy::Conform(value, expected ? *expected : function->result(), types);
  return status.ok() ? status : Within("the reply of " + Name(), status);
}

void Call::Exit(int64_t code) {
  record_.set_outcome("ok");
  Host& host = context_.host;
  broker_.Close(*this);
  host.Exit(code);
}

void Call::ExceedLimit(std::string_view limit, std::string message) {
  record_.set_outcome("error");
  context_.host.ExceedLimit(limit, std::move(message));
  broker_.Close(*this);
}

}  // namespace mog::broker
