#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/broker/broker.h"
#include "daemon/run/client.h"
#include "daemon/run/job.h"
#include "daemon/run/warnings.h"

namespace mog::stored {
class Record;
}

namespace mog::run {

// A script's way through admission, the cache and a worker to its result. run.cc takes it as far as
// the worker; supervision.cc watches over it there; recording.cc and tier_up.cc use its journal.
// Instances, replays and durable runs derive from it.
class Run : public Job,
            private pools::Worker::Observer,
            protected broker::Host,
            private journal::Journal::Listener {
 public:
  Run(Services& services, std::shared_ptr<access::Principal> principal,
      std::function<void()> retire, std::shared_ptr<Client> client);
  ~Run() override;

  const std::string& id() const { return identity_.run_id(); }
  virtual v1::ListRunsResponse::Run Describe() const;
  ToolCalls* tools() override { return tools_.get(); }

  void Start(v1::RunRequest request);
  void Cancel(const std::string& why) override;
  // While a client is behind, the script blocks on its output. Its wall clock goes on.
  void SetPaused(bool paused) override;
  // The daemon's own memory that ending the run would free, and a way to do so.
  uint64_t HeldBytes() const;
  void Evict();
  bool has_worker() const { return worker_ != nullptr; }

 protected:
  // Between reading the manifest and reading the program. A failure refuses the request.
  virtual absl::Status Prepare() { return absl::OkStatus(); }
  // The script has been compiled, with errors or not. This may end the run.
  virtual void OnCompiled() {}
  // The script has begun, or its worker has sent something.
  virtual void OnProgress() {}
  // The script has finished, and so have its calls.
  virtual void OnDrained() { Conclude(); }
  // Ends the job with `result_`.
  virtual void Conclude();
  void Diverge(std::string how) override;
  void Announce(const v1::Approval& approval) override;
  void OnEntry(const stored::Entry&, std::string_view) override {}

  // Sets `entry_`, and puts its index and its checked arguments in `call`.
  absl::Status BindEntry(const std::string& name, v1::Arguments arguments, ipc::Invoke& call);
  // Starts the wall clock, as if `spent` had passed already.
  void StartClock(Clock::duration spent = {});
  std::chrono::microseconds CpuTime() const { return cpu_offset_ + worker_->CpuTime(); }
  // Whether the script can do nothing until it gets a reply. Needs `Start.report_waiting`.
  bool IsWaiting() const { return draining_ || replies_read_ == replies_sent_; }
  // Gives `result_` to the client and the audit log.
  void Report();
  void Exceed(std::string_view limit, std::string_view what);
  void Violate(std::string message) override;
  void Fail(v1::Outcome outcome, std::string message);
  void Refuse(const absl::Status& status);

  // These are set before Start.
  std::string action_ = "run";
  ipc::ToWorker start_;
  broker::Past past_ = broker::Past::kNone;
  std::string past_journal_;
  broker::Carried carried_;

  std::shared_ptr<Client> client_;
  std::shared_ptr<ToolCalls> tools_;
  v1::RunRequest request_;
  v1::RunResult result_;
  v1::Usage usage_;
  // They join `result_` when it is reported.
  Diagnostics warnings_;
  std::optional<Clock::time_point> admitted_;
  // Its interface holds for the whole run, whatever tier the run moves to.
  std::shared_ptr<const cache::Module> module_;
  Clock::time_point started_;
  Clock::time_point deadline_;
  std::chrono::microseconds cpu_offset_{};
  journal::Journal journal_;
  std::unique_ptr<pools::Worker> worker_;
  std::optional<broker::Broker> broker_;
  Timer clock_;
  // Each worker prints from the beginning.
  uint64_t output_bytes_ = 0;
  uint64_t log_bytes_ = 0;
  bool logs_truncated_ = false;
  // The script is over, and only calls without a reply are left.
  bool draining_ = false;
  // The worker of an instance is waiting for its next call.
  bool returned_ = false;

 private:
  static constexpr uint64_t kLogLineOverheadBytes = 16;

  void OnAdmitted();
  void OnModule(cache::Modules::Found found);
  absl::Status ChooseEntry();
  // Empty, or why a required capability is not to be had.
  std::string DeclareCapabilities();
  // Empty, or why a script that requires `fs` has no root at all. It warns of single ones.
  std::string CheckRoots();
  void OnWorker(std::unique_ptr<pools::Worker> worker);
  // Starts the script on `worker_`, and brings it as far as the journal goes.
  bool Dispatch(const cache::Module& module);

  void OnFrame(pools::Worker& worker, std::string_view frame) override;
  void OnMessage(ipc::FromWorker& message, size_t bytes);
  void OnFault(pools::Worker& worker, pools::Worker::Fault fault, std::string message) override;
  void OnOutput(std::string text);
  void OnFinished(ipc::Finished& finished);
  void Finish(ipc::Finished& finished);
  void CheckClocks();

  // recording.cc
  void BeginRecord();
  absl::Status OpenJournal();
  void NoteBegin();
  std::string FinishRecord();
  void OnOverflow() override;

  // tier_up.cc
  bool CanTierUp() const;
  // The CPU time after which a script is optimised while it runs.
  std::chrono::microseconds WarmTime() const;
  void BeginTierUp();
  bool IsWorthMoving() const;
  void MoveTo(std::shared_ptr<const cache::Module> module);
  void OptimizeForLater();

  size_t Send(ipc::ToWorker reply) override;
  void Log(std::string_view level, std::string message) override;
  absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) override;
  void Warn(std::string_view code, std::string message) override;
  uint64_t WorkerBytes() const override { return worker_->process().AnonymousBytes(); }
  void Exit(int64_t code) override;
  void ExceedLimit(std::string_view limit, std::string message) override;

  cache::Modules::Ticket module_ticket_;
  const ipc::Entry* entry_ = nullptr;
  std::vector<broker::Import> imports_;
  std::unique_ptr<stored::Record> record_;
  // The script came to its own end.
  bool finished_ = false;
  uint64_t replies_sent_ = 0;
  std::optional<uint64_t> replies_read_;
  // Sent from the journal, which has a bound of its own.
  size_t resent_bytes_ = 0;
  bool paused_ = false;
  bool demoted_ = false;
  bool optimizing_ = false;
};

int64_t ExitCodeOf(v1::Outcome outcome);
// As `mog run --json` spells it.
std::string OutcomeName(v1::Outcome outcome);
// Of a run that the daemon ends without a worker.
v1::RunResult FailedResult(const std::string& run_id, v1::Outcome outcome, std::string message);

}  // namespace mog::run
