#include "daemon/approvals/desk.h"

#include <algorithm>

#include "daemon/loop/clock.h"

namespace mog::approvals {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kPollInterval{200};
constexpr size_t kMaxArgumentBytes = size_t{1} << 20;
// Generated clients decode 100 messages deep, and a level is up to three. One approval that they
// could not decode would hide all the others from them.
constexpr int kMaxArgumentDepth = 28;

bool IsWithinDepth(const v1::Value& value, int depth) {
  const auto item = [&](const v1::Value& inner) { return IsWithinDepth(inner, depth - 1); };
  const auto entry = [&](const v1::Map::Entry& inner) { return item(inner.value()); };
  return depth >= 0 && std::ranges::all_of(value.list_value().items(), item) &&
         std::ranges::all_of(value.map_value().entries(), entry);
}

}  // namespace

absl::Status CheckShowable(const v1::Value& arguments) {
  if (arguments.ByteSizeLong() <= kMaxArgumentBytes &&
      IsWithinDepth(arguments, kMaxArgumentDepth + 1)) {
    return absl::OkStatus();
  }
  return Invalid("it needs approval, and its arguments are over 1MB or more than {} levels deep",
                 kMaxArgumentDepth);
}

Desk::Ticket::Ticket(Desk& desk, Question question)
    : desk_(desk),
      id_(question.approval.id()),
      function_(question.approval.function()),
      question_(std::move(question)),
      expiry_(desk.loop_.get(), [this] { Expire(); }) {
  desk.waiting_[id_] = this;
  desk.clerks_.Send(
      [&desk, approval = std::move(question_.approval), durable = question_.durable] {
        return desk.table_.Ask(approval, durable);
      },
      [this, &desk, id = id_, withdrawn = withdrawn_, alive = lifetime_.Observe()](auto decision) {
        if (*withdrawn) desk.Withdraw(id);
        if (!alive.expired()) OnPosted(decision);
      });
  if (desk.replicated_ && !std::exchange(desk.polling_, true)) desk.poll_.Start(kPollInterval);
}

Desk::Ticket::~Ticket() {
  // The run may have resumed already, with a new ticket.
  const auto entry = desk_.waiting_.find(id_);
  if (entry != desk_.waiting_.end() && entry->second == this) desk_.waiting_.erase(entry);
  if (stays_) return;
  *withdrawn_ = true;
  if (posted_) desk_.Withdraw(id_);
}

void Desk::Ticket::OnPosted(const absl::StatusOr<store::Decision>& decision) {
  posted_ = true;
  if (early_) return Answer(*early_);
  if (!decision.ok() || decision->verdict != store::Verdict::kPending) return Answer(decision);
  expiry_.Start(milliseconds(decision->expires_ms - UnixMillis()));
  question_.posted(decision->expires_ms);
}

void Desk::Ticket::Expire() {
  desk_.clerks_.Send([&desk = desk_, id = id_] { return desk.table_.Expire(id); },
                     [this, alive = lifetime_.Observe()](auto decision) {
                       if (!alive.expired()) Answer(decision);
                     });
}

void Desk::Ticket::Answer(const absl::StatusOr<store::Decision>& decision) {
  const auto answered = std::exchange(question_.answered, nullptr);
  if (!answered) return;
  expiry_.Stop();
  stays_ = question_.durable && decision.ok();
  if (!decision.ok()) {
    return answered(Failed("{} needs approval, which cannot be asked for: the store is unavailable",
                           function_));
  }
  if (decision->verdict == store::Verdict::kApproved) return answered(absl::OkStatus());
  answered(absl::PermissionDeniedError(
      decision->verdict == store::Verdict::kDenied
          ? fmt::format("an operator denied {}{}{}", function_,
                        decision->reason.empty() ? "" : ": ", decision->reason)
          : fmt::format("the request to approve {} expired with no answer", function_)));
}

Desk::Desk(Loop& loop, store::Clerks& clerks, store::Database& database)
    : loop_(loop),
      clerks_(clerks),
      table_(database),
      replicated_(database.replicated()),
      poll_(loop.get(), [this] { Poll(); }) {}

void Desk::OnDecision(const store::Decision& decision) {
  const auto entry = waiting_.find(decision.id);
  if (entry == waiting_.end()) return;
  Ticket& ticket = *entry->second;
  if (ticket.posted_) return ticket.Answer(decision);
  ticket.early_ = decision;
}

void Desk::Withdraw(const std::string& id) {
  // If this fails, it is shown until it expires.
  clerks_.Send([this, id] { return table_.Withdraw(id); }, [](const absl::Status&) {});
}

void Desk::Poll() {
  clerks_.Send([this] { return table_.RecentDecisions(); },
               [this](const absl::StatusOr<std::vector<store::Decision>>& decisions) {
                 if (decisions.ok()) {
                   for (const store::Decision& decision : *decisions) OnDecision(decision);
                 }
                 polling_ = !waiting_.empty();
                 if (polling_) poll_.Start(kPollInterval);
               });
}

}  // namespace mog::approvals
