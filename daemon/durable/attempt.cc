#include "daemon/durable/attempt.h"

#include <algorithm>

#include "daemon/journal/entries.h"
#include "daemon/log/log.h"
#include "policy/text.h"

namespace mog::durable {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

// Before a run is tried again, after a fault or when there was no room for it.
constexpr int64_t kPauseUs = 500'000;
constexpr int64_t kLongestPauseUs = 30'000'000;

std::string ResultWithError(const std::string& message) {
  v1::RunResult result;
  result.mutable_error()->set_message(policy::ToValidUtf8(message));
  return result.SerializeAsString();
}

}  // namespace

// The output is in the journal, so only the result matters.
class Attempt::Keeper final : public run::Client {
 public:
  explicit Keeper(Attempt& attempt) : attempt_(attempt) {}

  void Send(v1::ExecuteResponse) override {}
  void Finish(absl::StatusOr<v1::RunResult> result) override {
    attempt_.OnResult(std::move(result));
  }

 private:
  Attempt& attempt_;
};

Attempt::Attempt(run::Services& services, std::shared_ptr<access::Principal> principal,
                 std::function<void()> retire, std::shared_ptr<Scribe> scribe)
    : Run(services, std::move(principal), std::move(retire), std::make_shared<Keeper>(*this)),
      scribe_(std::move(scribe)),
      consider_(services.loop.get(), [this] { ConsiderLeaving(); }) {
  scribe_->set_author(this);
  identity_.set_run_id(scribe_->lease().run_id);
  result_.set_run_id(id());
}

Attempt::~Attempt() {
  scribe_->set_author(nullptr);
  if (broker_) broker_->Stop();
}

void Attempt::Resume(store::ClaimedRun run, std::function<void()> announce) {
  announce_ = std::move(announce);
  v1::RunRequest request;
  if (!journal::ParseStored(run.request, request) || !spent_.ParseFromString(run.spending)) {
    return Fail(v1::OUTCOME_INTERNAL, "the stored run is damaged");
  }
  past_ = broker::Past::kResumed;
  past_journal_ = std::move(run.journal);
  carried_.insert(spent_.bequests().begin(), spent_.bequests().end());
  warnings_ = spent_.warnings();
  usage_.set_input_tokens(spent_.usage().input_tokens());
  usage_.set_output_tokens(spent_.usage().output_tokens());
  start_.mutable_start()->set_report_waiting(true);
  Start(std::move(request));
}

v1::ListRunsResponse::Run Attempt::Describe() const {
  v1::ListRunsResponse::Run run = Run::Describe();
  run.set_kind("durable");
  return run;
}

void Attempt::OnEntry(const stored::Entry& entry, std::string_view encoded) {
  if (entry.has_reply() && outage_.empty()) spent_.clear_outage_since_us();
  scribe_->Add(entry, encoded);
}

void Attempt::Commit(std::function<void()> done) { scribe_->Commit(std::move(done)); }

void Attempt::Announce(const v1::Approval&) { announce_(); }

// Replaying does all of the computing again, so the CPU clock needs no such help.
void Attempt::OnCaughtUp() {
  caught_up_ = true;
  StartClock(microseconds(spent_.usage().wall_us()));
}

std::string Attempt::Spending() const {
  if (!broker_ || (!caught_up_ && journal_.replaying())) return spent_.SerializeAsString();
  stored::Spending spending;
  spending.set_outage_since_us(spent_.outage_since_us());
  *spending.mutable_warnings() = warnings_;
  *spending.mutable_usage() = usage_;
  spending.mutable_usage()->set_wall_us(MicrosSince(started_));
  spending.mutable_usage()->set_cpu_us(CpuTime().count());
  for (const auto& [capability, amount] : broker_->Carry()) {
    if (amount != 0) (*spending.mutable_bequests())[capability] = amount;
  }
  return spending.SerializeAsString();
}

void Attempt::OnCallRests() { consider_.Start({}); }

void Attempt::OnProgress() {
  if (IsWaiting()) consider_.Start({});
}

void Attempt::ConsiderLeaving() {
  if (ended()) return;
  if (stopping_) {
    if (!broker_ || !broker_->HasCallsAtWork()) Halt();
    return;
  }
  if (!IsWaiting()) return;
  std::optional<broker::Rest> rest = broker_->Resting();
  if (!rest) return;
  const auto wait = std::chrono::ceil<microseconds>(rest->until - Clock::now());
  // One that no run could sit out within its wall limit is long, whatever the setting.
  const uint64_t long_ms = generation_->config.service.durable.suspend_after_ms;
  if (wait < milliseconds(std::min(long_ms, limits_.wall_ms()))) return;
  Leave({.state = v1::RUN_STATE_SUSPENDED,
         .delay_us = wait.count(),
         .approvals = std::move(rest->approvals)});
}

// Calls at work are seen through, so that a restart leaves no outcome unknown.
void Attempt::Drain() {
  stopping_ = true;
  if (broker_) broker_->Hold();
  consider_.Start({});
}

void Attempt::Postpone() {
  pause_us_ = kPauseUs;
  Drain();
}

bool Attempt::AwaitProvider(const std::string& outage) {
  if (spent_.outage_since_us() == 0) {
    spent_.set_outage_since_us(UnixMicros());
    log::Warn("run {} waits: {}", id(), outage);
  }
  const int64_t waited_us = std::max<int64_t>(UnixMicros() - spent_.outage_since_us(), 0);
  const uint64_t patience_ms = generation_->config.service.durable.provider_wait_ms;
  if (std::cmp_greater_equal(waited_us / 1000, patience_ms)) return false;
  outage_ = outage;
  pause_us_ = std::clamp(waited_us / 4, kPauseUs, kLongestPauseUs);
  Drain();
  return true;
}

// Against a stand-in the script has other types, and makes other calls than its journal has.
void Attempt::OnCompiled() {
  const auto& uses = module_->compiled.interface().capabilities();
  for (const auto& offer : catalog_->offers) {
    const std::string& name = offer->declaration.name();
    if (offer->outage.empty() || !authority_->Admits(name, UnixMillis()).allowed) continue;
    const bool is_used =
        journal_.begun()
            ? journal_.WasAvailable(name)
            : !module_->runnable() || std::ranges::count(uses, name, &ipc::CapabilityUse::name) > 0;
    if (is_used)
      return AwaitProvider(offer->outage) ? Halt() : Fail(v1::OUTCOME_INTERNAL, offer->outage);
  }
}

void Attempt::Halt() {
  if (outage_.empty()) return Leave({.delay_us = pause_us_});
  Leave({.state = v1::RUN_STATE_SUSPENDED,
         .delay_us = pause_us_,
         .result = ResultWithError(outage_)});
}

void Attempt::OnLeaseLost() { Leave({}); }

void Attempt::Leave(store::Release release) {
  if (ended()) return;
  leaving_ = std::move(release);
  if (broker_) broker_->Suspend();
  result_.set_outcome(v1::OUTCOME_SUSPENDED);
  result_.clear_error();
  Conclude();
}

void Attempt::Diverge(std::string how) {
  diverged_ = true;
  Run::Diverge(std::move(how));
}

void Attempt::OnResult(absl::StatusOr<v1::RunResult> result) {
  if (leaving_) return scribe_->Close(*std::move(leaving_));
  if (absl::IsUnavailable(result.status()) || absl::IsResourceExhausted(result.status())) {
    return scribe_->Close({.delay_us = kPauseUs});
  }
  // There is no request left to refuse.
  if (!result.ok()) {
    result = run::FailedResult(id(), v1::OUTCOME_ERROR, std::string(MessageOf(result.status())));
  }
  // A script that has run and no longer compiles is missing a provider, which may come back.
  const bool is_fault = (result->outcome() == v1::OUTCOME_INTERNAL && !diverged_) ||
                        (result->outcome() == v1::OUTCOME_COMPILE_ERROR && journal_.begun());
  if (!is_fault) {
    return scribe_->Close({.state = v1::RUN_STATE_FINISHED, .result = result->SerializeAsString()});
  }
  scribe_->Close(
      {.delay_us = kPauseUs, .fault = true, .result = ResultWithError(result->error().message())});
}

}  // namespace mog::durable
