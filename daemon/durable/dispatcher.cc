#include "daemon/durable/dispatcher.h"

#include <fmt/format.h>

#include <set>

#include "daemon/durable/attempt.h"
#include "daemon/log/log.h"

namespace mog::durable {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

constexpr milliseconds kTick{100};
constexpr milliseconds kPruneInterval{2000};
constexpr int64_t kRenewalsPerLease = 5;
// Few, so that replicas share out a backlog.
constexpr int64_t kMaxClaimed = 16;
// Until a replica has heard of a new principal.
constexpr int64_t kUnknownPrincipalDelayUs = 1'000'000;

}  // namespace

Dispatcher::Dispatcher(run::Services& services, run::Engine& engine, access::Principals& principals,
                       store::Clerks& clerks, store::Database& database)
    : services_(services),
      engine_(engine),
      principals_(principals),
      runs_(database),
      approvals_(database),
      replicated_(database.replicated()),
      office_{.loop = services.loop,
              .clerks = clerks,
              .runs = runs_,
              .terms = [this] { return terms(); },
              .changed = [this](const std::string& run_id) { Notify(run_id); },
              .ended =
                  [this](const store::Lease& lease) {
                    held_.erase(lease);
                    CheckIdle();
                  }},
      tick_(services.loop.get(), [this] { Tick(); }) {}

store::Terms Dispatcher::terms() const {
  const config::Durable& config = services_.generation->config.service.durable;
  return {static_cast<int64_t>(config.lease_ms) * 1000,
          static_cast<int64_t>(config.retention_ms) * 1000};
}

absl::Status Dispatcher::Start(bool hold) {
  // With no other daemon, all that was in progress has died.
  if (!replicated_) {
    MOG_RETURN_IF_ERROR(runs_.EndLeases());
    MOG_RETURN_IF_ERROR(approvals_.Prune(/*all=*/true));
  }
  if (hold) {
    MOG_ASSIGN_OR_RETURN(hold_, runs_.HoldAll());
    log::Warn("stored durable runs are held; see `mogctl runs`, and then `mogctl resume`");
  }
  Tick();
  return absl::OkStatus();
}

void Dispatcher::Release(const std::string& run_id) {
  if (run_id.empty()) {
    hold_ = {};
  } else if (hold_.is_on() && hold_.released.find(run_id) == std::string::npos) {
    hold_.released += run_id + " ";
  }
  OnDue(run_id);
}

void Dispatcher::WhenIdle(std::function<void()> idle) {
  idle_ = std::move(idle);
  CheckIdle();
}

void Dispatcher::CheckIdle() {
  if (idle_ && held_.empty() && !claiming_) std::exchange(idle_, nullptr)();
}

void Dispatcher::Tick() {
  const microseconds renewal_interval(terms().lease_us / kRenewalsPerLease);
  tick_.Start(std::min(kTick, std::chrono::ceil<milliseconds>(renewal_interval)));
  const Clock::time_point now = Clock::now();
  if (renewed_ && now - *renewed_ >= renewal_interval && !held_.empty()) Renew();
  if (pruned_ && now - *pruned_ >= kPruneInterval && !office_.closing) Prune();
  if (!claiming_) Claim();
}

void Dispatcher::Claim() {
  if (office_.closing) return;
  claim_again_ = claiming_;
  if (std::exchange(claiming_, true)) return;
  // The runs of a principal that has no room here are left for later, or for another replica.
  std::set<std::string> crowded;
  for (const auto& [lease, held] : held_) {
    const std::shared_ptr<Attempt> attempt = held.attempt.lock();
    if (attempt && attempt->queued()) crowded.insert(attempt->principal().id);
  }
  clerks().Send([this, except = fmt::to_string(fmt::join(crowded, " ")), hold = hold_,
                 terms = terms()] { return runs_.Claim(kMaxClaimed, except, hold, terms); },
                [this](absl::StatusOr<std::vector<store::ClaimedRun>> claimed) {
                  if (claimed.ok()) {
                    for (store::ClaimedRun& run : *claimed) Begin(std::move(run));
                  }
                  claiming_ = false;
                  if (claimed.ok() && (claim_again_ || std::ssize(*claimed) == kMaxClaimed))
                    Claim();
                  CheckIdle();
                });
}

void Dispatcher::Begin(store::ClaimedRun run) {
  const std::string run_id = run.lease.run_id;
  LoseAll(run_id);
  Notify(run_id);
  Held& held = held_[run.lease] = {std::make_shared<Scribe>(office_, run)};
  const std::shared_ptr<access::Principal> principal = principals_.Find(run.principal);
  if (office_.closing) return held.scribe->Close({});
  if (!principal || principal->id != run.owner) {
    return held.scribe->Close({.delay_us = kUnknownPrincipalDelayUs, .fault = true});
  }
  const auto attempt = engine_.Add<Attempt>(principal, held.scribe);
  held.attempt = attempt;
  attempt->Resume(std::move(run), [this, run_id] { Notify(run_id); });
}

void Dispatcher::Renew() {
  std::vector<store::Lease> leases;
  for (const auto& [lease, held] : held_) leases.push_back(lease);
  renewed_.reset();
  clerks().Send([this, leases, terms = terms()] { return runs_.Renew(leases, terms); },
                [this](const absl::StatusOr<std::vector<store::Lease>>& lost) {
                  renewed_ = Clock::now();
                  if (!lost.ok()) return;
                  for (const store::Lease& lease : *lost) {
                    const auto found = held_.find(lease);
                    if (found != held_.end()) found->second.scribe->Lose();
                  }
                });
}

void Dispatcher::Prune() {
  pruned_.reset();
  clerks().Send(
      [this] {
        if (replicated_) approvals_.Prune(/*all=*/false).IgnoreError();
        return runs_.Prune().value_or(false);
      },
      [this](bool more) { pruned_ = more ? Clock::time_point() : Clock::now(); });
}

void Dispatcher::OnDue(const std::string& run_id) {
  Notify(run_id);
  Claim();
}

void Dispatcher::OnCancelled(const std::string& run_id, const std::string& principal,
                             const std::string& why) {
  LoseAll(run_id);
  Notify(run_id);
  v1::AuditRecord record;
  record.set_kind("run");
  record.set_principal(principal);
  record.set_run_id(run_id);
  record.set_action("run");
  record.set_decision("allow");
  record.set_outcome("cancelled");
  record.set_reason(why);
  services_.audit.Append(std::move(record));
}

void Dispatcher::Forget(const std::string& owner) {
  // If this fails, nobody can reach them, and they expire in their time.
  clerks().Send([this, owner] { return runs_.Forget(owner); }, [](const absl::Status&) {});
}

void Dispatcher::LoseAll(const std::string& run_id) {
  for (auto held = held_.lower_bound({run_id}); held != held_.end() && held->first.run_id == run_id;
       held = held_.lower_bound({run_id})) {
    held->second.scribe->Lose();
  }
}

Dispatcher::Subscription Dispatcher::Subscribe(const std::string& run_id,
                                               std::function<void()> changed) {
  const auto place = subscribers_.emplace(run_id, std::move(changed));
  return Subscription(this, [this, place, alive = lifetime_.Observe()](const void*) {
    if (!alive.expired()) subscribers_.erase(place);
  });
}

void Dispatcher::Notify(const std::string& run_id) {
  const auto [first, last] = subscribers_.equal_range(run_id);
  for (auto subscriber = first; subscriber != last; ++subscriber) subscriber->second();
}

}  // namespace mog::durable
