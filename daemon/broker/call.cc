#include "daemon/broker/call.h"

#include "daemon/crypto/crypto.h"
#include "daemon/metrics/metrics.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::broker {
namespace {

constexpr size_t kMaxErrorBytes = size_t{64} << 10;
constexpr size_t kMaxTargetBytes = 1024;
constexpr size_t kApprovalIdDigits = 16;

// Writing to the caller's own log, reading the clock and computing touch nothing outside the run.
bool HasOutsideEffect(const policy::Target& target) {
  const policy::Notation notation = policy::NotationOf(target.capability);
  return !target.name.empty() ||
         (notation != policy::Notation::kNone && notation != policy::Notation::kOptionalNames);
}

}  // namespace

Call::Call(Broker& broker, const Import& import, const Numbers& numbers, uint64_t held_bytes)
    : broker_(broker),
      context_(broker.context_),
      import_(import),
      id_(numbers.id),
      number_(numbers.number),
      request_(numbers.request),
      held_bytes_(held_bytes) {
  function = import.function;
  structs = &import.offer->declaration.structs();
  expected = import.expected;
  expected_structs = &context_.interface.structs();
  if (!context_.audit.enabled()) return;
  record_ = context_.identity;
  record_.set_kind("call");
  record_.set_action(Name());
  record_.set_call(number_);
  record_.set_decision("deny");
  record_.set_outcome("cancelled");
}

Call::~Call() {
  operation_.reset();
  if (alarm_) broker_.alarms_.Unset(*alarm_);
  if (approval_ && durable() && broker_.stopped_) approval_->Leave();
  if (!audited_ || (broker_.suspended_ && stage_ != Stage::kAtWork)) return;
  record_.set_duration_us(MicrosSince(arrived_));
  metrics::CountCall(capability(), record_);
  context_.audit.Append(std::move(record_));
}

void Call::Begin() {
  deadline = context_.deadline;
  // Ahead of the provider, whose errors might tell what the operator has configured.
  if (const auto ruling = context_.authority.Admits(capability(), UnixMillis()); !ruling.allowed) {
    return Deny({.capability = capability()}, ruling.reason);
  }
  const policy::TypeContext types{*structs, context_.limits.nesting()};
  record_.set_reason("the call is not valid");
  if (const absl::Status bound = policy::BindCall(*function, arguments, types); !bound.ok()) {
    return Finish(Within(Name(), bound));
  }
  auto prepared = broker_.SessionFor(*import_.offer).Prepare(*this);
  if (!prepared.ok()) return Finish(prepared.status());
  operation_ = *std::move(prepared);
  Decide(operation_->target(), [this] { operation_->Start(); });
}

void Call::Mute() {
  broker_.calls_by_id_.erase(std::exchange(id_, 0));
  muted_ = true;
}

void Call::Fail(const std::string& message) {
  record_.set_kind("result");
  record_.set_decision("allow");
  record_.set_reason(message);
  Finish(absl::UnknownError(message));
}

void Call::Authorize(const policy::Target& target, std::function<void()> allowed) {
  if (broker_.stopped_) return;
  // An address is part of the name that resolved to it.
  if (!target.address) approved_ = false;
  Decide(target, std::move(allowed));
}

bool Call::WouldAllow(const policy::Target& target) const {
  const auto ruling = context_.authority.Decide(capability(), target, UnixMillis());
  return ruling.allowed && !ruling.ask_ms;
}

void Call::Decide(const policy::Target& target, std::function<void()> start) {
  const bool is_first = stage_ != Stage::kAtWork;
  if (is_first && broker_.holding_) return;
  auto ruling = context_.authority.Decide(capability(), target, UnixMillis());
  if (!ruling.allowed) return Deny(target, ruling.reason);
  // A question once asked is answered, even if the grant no longer asks it.
  const journal::Request* past = broker_.PastOf(request_);
  const bool was_asked = is_first && durable() && past != nullptr && past->asked;
  if (!approved_ && (ruling.ask_ms || was_asked)) return Ask(target, ruling, std::move(start));
  if (!is_first) return target.address ? start() : Record(target, ruling, std::move(start));

  const auto spent = context_.authority.Spend(target, UnixMillis());
  if (!spent.allowed) return Deny(target, spent.reason);
  stage_ = Stage::kAtWork;
  Record(target, ruling, [this, start = std::move(start)]() mutable {
    Start(operation_->target(), std::move(start));
  });
}

void Call::Ask(const policy::Target& target, const policy::Authority::Ruling& ruling,
               std::function<void()> start) {
  const uint64_t timeout_ms = ruling.ask_ms.value_or(0);
  v1::Approval approval = Question(target, timeout_ms ? timeout_ms : context_.approval_timeout_ms);
  if (const absl::Status showable = approvals::CheckShowable(approval.arguments());
      !showable.ok()) {
    return Deny(target, fmt::format("{} is refused: {}", Name(), MessageOf(showable)));
  }
  Note(target, {false, ruling.reason + ", which waits for approval"});
  const journal::Request* past = broker_.PastOf(request_);
  const bool is_known = durable() && past != nullptr && past->asked;
  if (!is_known) {
    v1::AuditRecord asked = record_;
    asked.set_decision("ask");
    asked.clear_outcome();
    asked.set_reason(fmt::format("{}; approval {}", ruling.reason, approval.id()));
    context_.audit.Append(std::move(asked));
    context_.journal.NoteAsk(request_);
  }

  const auto posted = IfOpen([this, approval](int64_t expires_ms) {
    approval_expiry_ = Clock::now() + std::chrono::milliseconds(expires_ms - UnixMillis());
    if (stage_ == Stage::kNew) stage_ = Stage::kAwaitingApproval;
    context_.host.Announce(approval);
    context_.host.OnCallRests();
  });
  const auto answered = IfOpen([this, target, start](const absl::Status& answer) {
    if (stage_ == Stage::kAwaitingApproval) stage_ = Stage::kNew;
    approved_ = answer.ok();
    approved_ ? Decide(target, start) : Deny(target, std::string(MessageOf(answer)));
  });
  auto post = IfOpen([=, this] {
    approval_ = std::make_unique<approvals::Desk::Ticket>(
        *context_.desk, approvals::Desk::Question{approval, durable(), posted, answered});
  });
  // With the journal stored, the call is sure to come again just as it is shown.
  is_known ? post() : context_.host.Commit(std::move(post));
}

v1::Approval Call::Question(const policy::Target& target, uint64_t timeout_ms) {
  v1::Approval approval;
  approval.set_run_id(context_.identity.run_id());
  approval.set_principal(context_.identity.principal());
  approval.set_source_hash(context_.identity.source_hash());
  approval.set_function(Name());
  approval.set_target(policy::ToValidUtf8(target.ToString()));
  context_.secrets.Redact(*approval.mutable_target());
  *approval.mutable_arguments() = policy::MapValue();
  for (int index = 0; index < arguments.size(); ++index) {
    policy::Put(*approval.mutable_arguments(),
                function->variadic() ? "text" : function->parameters(index).name(),
                arguments[index]);
  }
  // The same whenever the run resumes, and only if the call is the same.
  const std::string place = fmt::format("{} {}", request_, questions_++);
  approval.set_id(
      crypto::HashParts({place, approval.SerializeAsString()}).substr(0, kApprovalIdDigits));

  // Only a durable run's clock stops while it waits.
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
  const auto timeout = static_cast<int64_t>(timeout_ms);
  approval.set_asked_ms(UnixMillis());
  approval.set_expires_ms(approval.asked_ms() +
                          (durable() ? timeout : std::min<int64_t>(timeout, left.count())));
  return approval;
}

void Call::Record(const policy::Target& target, const policy::Authority::Ruling& ruling,
                  std::function<void()> start) {
  if (!context_.audit.enabled()) return start();
  Note(target, ruling);
  if (!HasOutsideEffect(target) && context_.audit.health().ok()) return start();

  v1::AuditRecord ahead = record_;
  ahead.clear_outcome();
  record_.set_kind("result");
  const auto recorded = [this, target, start = std::move(start)](const absl::Status& status) {
    if (status.ok()) return Confirm(target, start);
    if (durable() && !started_) {
      stage_ = Stage::kNew;
      return context_.host.Postpone();
    }
    Deny(target, fmt::format("{} is refused, because the audit log cannot be written: {}", Name(),
                             MessageOf(status)));
  };
  context_.audit.Commit(std::move(ahead), IfOpen(recorded));
}

void Call::Start(const policy::Target& target, std::function<void()> start) {
  started_ = true;
  if (!context_.journal.detailed() || muted_) return start();
  const bool has_effect = HasOutsideEffect(target);
  NoteStart(target, !has_effect || function->idempotent());
  auto confirm = IfOpen([this, &target, start = std::move(start)] { Confirm(target, start); });
  has_effect ? context_.host.Commit(std::move(confirm)) : confirm();
}

void Call::NoteStart(const policy::Target& target, bool repeatable) {
  std::string touched = policy::Excerpt(target.ToString(), kMaxTargetBytes);
  context_.secrets.Redact(touched);
  context_.journal.NoteStart(request_, std::move(touched), repeatable);
}

// After each wait, since a revocation may have been acknowledged in the meantime.
void Call::Confirm(const policy::Target& target, const std::function<void()>& start) {
  const auto again = context_.authority.Decide(capability(), target, UnixMillis());
  if (!again.allowed) return Deny(target, again.reason);
  if (again.ask_ms && !approved_) return Ask(target, again, start);
  start();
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
    if (const absl::Status conformed = Conform(*reply); !conformed.ok()) {
      reply = conformed;
      if (!function->idempotent()) aftermath = "the call itself was carried out";
    }
  }
  record_.set_outcome(reply.ok() ? "ok" : "error");

  ipc::ToWorker message;
  message.mutable_reply()->set_id(id_);
  if (reply.ok()) {
    if (id_ != 0) *message.mutable_reply()->mutable_value() = *std::move(reply);
  } else {
    std::string error(MessageOf(reply.status()));
    context_.secrets.Redact(error);
    message.mutable_reply()->set_error(policy::Excerpt(error, kMaxErrorBytes) +
                                       (aftermath.empty() ? "" : "; " + aftermath));
  }
  if (!muted_) broker.Deliver(request_, std::move(message));
  broker.Close(*this);
}

void Call::FinishUnsent(const absl::Status& why) {
  std::string outage = fmt::format("{} is unavailable: {}", capability(), MessageOf(why));
  context_.secrets.Redact(outage);
  if (broker_.stopped_ || broker_.Pinned() || !context_.host.AwaitProvider(outage)) {
    return Finish(why);
  }
  // This takes back the entry that would keep the call from being made again.
  NoteStart(operation_->target(), /*repeatable=*/true);
  record_.set_outcome("error");
  broker_.Close(*this);
}

void Call::FinishAfter(uint64_t milliseconds) {
  stage_ = Stage::kSleeping;
  alarm_ = broker_.AlarmFor(request_, milliseconds);
  broker_.alarms_.Set(*alarm_, [this] { Finish(policy::NullValue()); });
  context_.host.OnCallRests();
}

absl::Status Call::Conform(v1::Value& value) const {
  const policy::TypeContext types{.structs = expected ? *expected_structs : *structs,
                                  .max_nesting = context_.limits.nesting(),
                                  .drop_unknown_fields = true,
                                  .match_names = expected != nullptr};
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
