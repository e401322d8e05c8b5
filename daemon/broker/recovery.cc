// The part of Broker that takes up what an earlier broker left in the journal, and that leaves a
// run so that a later one can.

#include <algorithm>

#include "daemon/broker/broker.h"
#include "daemon/broker/call.h"

namespace mog::broker {
namespace {

// Some 35 years, which no clock overflows on.
constexpr int64_t kLongestSleepMs = int64_t{1} << 40;

}  // namespace

const journal::Request* Broker::PastOf(uint64_t request) const {
  return request < inherited_requests_ ? &context_.journal.request(request) : nullptr;
}

// What a finished run gave up, the script that extends it may yet wait for.
bool Broker::IsSettled(const journal::Request& past) const {
  return past.answered || context_.past == Past::kReplayed ||
         (past.cancelled && context_.past == Past::kResumed);
}

Alarms::Key Broker::AlarmFor(uint64_t request, uint64_t milliseconds) const {
  std::chrono::microseconds delay =
      std::chrono::milliseconds(std::min<uint64_t>(milliseconds, kLongestSleepMs));
  if (const journal::Request* past = PastOf(request)) {
    const int64_t now = UnixMicros();
    delay -= std::chrono::microseconds(now - std::clamp<int64_t>(past->time_us, 0, now));
  }
  return {Clock::now() + delay, request};
}

void Broker::Recover(uint64_t request, uint64_t number) {
  Call& call = *calls_.at(number);
  const journal::Request past = *PastOf(request);
  if (IsSettled(past)) {
    if (!past.started || !SessionFor(*call.import().offer).RestoredByRepeating()) {
      call.Disown();
      return Close(call);
    }
    call.Mute();
    if (CheckMemory()) call.Begin();
    return;
  }
  deferred_.emplace_back([this, number, past] {
    const auto open = calls_.find(number);
    if (open == calls_.end()) return;
    Call& call = *open->second;
    if (context_.past == Past::kExtended) {
      call.Disown();
      return call.Fail(past.function + " was cancelled when the earlier run ended");
    }
    if (!past.started || past.repeatable) return call.Begin();
    call.Fail(
        fmt::format("the outcome of {} is unknown: the run was interrupted after the call was "
                    "sent, and the function is not idempotent",
                    past.function));
  });
  CheckMemory();
}

void Broker::CatchUp() {
  if (!behind_ || requests_ < inherited_requests_ || stopped_) return;
  behind_ = false;
  context_.host.OnCaughtUp();
  for (const std::function<void()>& resume : std::exchange(deferred_, {})) {
    if (!stopped_) resume();
  }
}

std::optional<Rest> Broker::Resting() const {
  if (behind_) return std::nullopt;
  Rest rest{alarms_.next().value_or(Clock::time_point::max())};
  for (const auto& [number, call] : calls_) {
    if (call->stage() == Call::Stage::kSleeping) continue;
    if (call->stage() != Call::Stage::kAwaitingApproval) return std::nullopt;
    rest.until = std::min(rest.until, call->approval_expiry());
    rest.approvals.push_back(call->approval_id());
  }
  if (rest.until == Clock::time_point::max() || Pinned()) return std::nullopt;
  return rest;
}

bool Broker::Pinned() const {
  return std::ranges::any_of(sessions_, [](const auto& entry) { return entry.second->Pinned(); });
}

bool Broker::HasCallsAtWork() const {
  return std::ranges::any_of(
      calls_, [](const auto& entry) { return entry.second->stage() == Call::Stage::kAtWork; });
}

Carried Broker::Carry() const {
  Carried carried = context_.carried;
  for (const auto& [offer, session] : sessions_) {
    carried[offer->declaration.name()] = session->Bequest();
  }
  return carried;
}

uint64_t Broker::Inherited(std::string_view capability) const {
  const auto found = context_.carried.find(capability);
  return found == context_.carried.end() ? 0 : found->second;
}

}  // namespace mog::broker
