#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "daemon/durable/scribe.h"
#include "daemon/run/engine.h"

namespace mog::durable {

class Attempt;

// Claims the durable runs that are due, keeps their leases, and deletes what has expired. Replicas
// know of each other only through the store, so it looks there often; what happens in this daemon
// it is told at once. Loop thread only.
class Dispatcher {
 public:
  // Destroying it ends the subscription.
  using Subscription = std::shared_ptr<const void>;

  Dispatcher(run::Services& services, run::Engine& engine, access::Principals& principals,
             store::Clerks& clerks, store::Database& database);

  // Any thread but the loop's may use these two.
  store::DurableRuns& runs() { return runs_; }
  store::Approvals& approvals() { return approvals_; }

  store::Clerks& clerks() { return office_.clerks; }
  store::Terms terms() const;
  bool replicated() const { return replicated_; }

  // Before the daemon serves. It blocks. With `hold`, no run that is stored now goes on unreleased.
  absl::Status Start(bool hold);
  const store::Hold& hold() const { return hold_; }
  // An empty id stands for all.
  void Release(const std::string& run_id);
  // It claims no more.
  void Stop() { office_.closing = true; }
  bool stopped() const { return office_.closing; }
  // Calls `idle` once no lease is held, which may be at once.
  void WhenIdle(std::function<void()> idle);

  // Each reports a change that has been stored.
  void OnDue(const std::string& run_id);
  void OnCancelled(const std::string& run_id, const std::string& principal, const std::string& why);
  // Deletes the runs of a principal that no longer exists.
  void Forget(const std::string& owner);

  // `changed` must not end any subscription.
  [[nodiscard]] Subscription Subscribe(const std::string& run_id, std::function<void()> changed);
  size_t subscribers() const { return subscribers_.size(); }

 private:
  struct Held {
    std::shared_ptr<Scribe> scribe;
    std::weak_ptr<Attempt> attempt;
  };

  void Tick();
  void Claim();
  void Begin(store::ClaimedRun run);
  void Renew();
  void Prune();
  void LoseAll(const std::string& run_id);
  void Notify(const std::string& run_id);
  void CheckIdle();

  run::Services& services_;
  run::Engine& engine_;
  access::Principals& principals_;
  store::DurableRuns runs_;
  store::Approvals approvals_;
  const bool replicated_;
  Scribe::Office office_;
  store::Hold hold_;
  std::map<store::Lease, Held> held_;
  std::multimap<std::string, std::function<void()>> subscribers_;
  Timer tick_;
  bool claiming_ = false;
  bool claim_again_ = false;
  // Unset while an errand is out.
  std::optional<Clock::time_point> renewed_ = Clock::now();
  std::optional<Clock::time_point> pruned_ = Clock::time_point();
  std::function<void()> idle_;
  Lifetime lifetime_;
};

}  // namespace mog::durable
