#pragma once

#include <memory>
#include <string>

#include "daemon/durable/scribe.h"
#include "daemon/run/run.h"
#include "mog/stored/journal.pb.h"

namespace mog::durable {

// A durable run's time under one lease: from the stored journal to the run's end, to a long wait,
// or to the daemon's stop.
class Attempt final : public run::Run, private Scribe::Author {
 public:
  Attempt(run::Services& services, std::shared_ptr<access::Principal> principal,
          std::function<void()> retire, std::shared_ptr<Scribe> scribe);
  ~Attempt() override;

  // `announce` is called when the run has asked for an approval.
  void Resume(store::ClaimedRun run, std::function<void()> announce);
  bool queued() const { return !admitted_ && !ended(); }

  v1::ListRunsResponse::Run Describe() const override;
  void Drain() override;
  void Halt() override;

 private:
  class Keeper;

  void OnEntry(const stored::Entry& entry, std::string_view encoded) override;
  void Commit(std::function<void()> done) override;
  void Announce(const v1::Approval& approval) override;
  void Postpone() override;
  bool AwaitProvider(const std::string& outage) override;
  void OnCompiled() override;
  void OnCaughtUp() override;
  void OnCallRests() override;
  void OnProgress() override;
  void Diverge(std::string how) override;
  std::string Spending() const override;
  void OnLeaseLost() override;

  void ConsiderLeaving();
  // Ends the attempt, but not the run.
  void Leave(store::Release release);
  void OnResult(absl::StatusOr<v1::RunResult> result);

  const std::shared_ptr<Scribe> scribe_;
  std::function<void()> announce_;
  // As the last attempt left it.
  stored::Spending spent_;
  bool caught_up_ = false;
  bool diverged_ = false;
  bool stopping_ = false;
  int64_t pause_us_ = 0;
  // The provider that the run is leaving to wait for, and why.
  std::string outage_;
  std::optional<store::Release> leaving_;
  Timer consider_;
};

}  // namespace mog::durable
