#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/broker/broker.h"
#include "daemon/run/client.h"
#include "daemon/run/job.h"

namespace mog::run {

// A script's way through admission, the cache and a worker to its result. run.cc takes it as far as
// the worker; supervision.cc watches over it there.
class Run final : public Job, private pools::Worker::Observer, private broker::Host {
 public:
  Run(Services& services, std::shared_ptr<access::Principal> principal,
      std::function<void()> retire, std::shared_ptr<Client> client);
  ~Run() override;

  const std::string& id() const { return identity_.run_id(); }
  v1::ListRunsResponse::Run Describe() const;
  ToolCalls& tools() { return tools_; }

  void Start(v1::RunRequest request);
  void Cancel(const std::string& why) override;
  // While a client is behind, the script blocks on its output. Its wall clock goes on.
  void SetPaused(bool paused);
  // The daemon's own memory that ending the run would free, and a way to do so.
  uint64_t HeldBytes() const;
  void Evict();

 private:
  void OnAdmitted();
  void OnModule(cache::Modules::Found found);
  absl::Status ChooseEntry();
  // Empty, or why a required capability is not to be had.
  std::string DeclareCapabilities();
  void OnWorker(std::unique_ptr<pools::Worker> worker);

  void OnFrame(pools::Worker& worker, std::string_view frame) override;
  void OnFault(pools::Worker& worker, pools::Worker::Fault fault, std::string message) override;
  void OnOutput(std::string text);
  void OnFinished(ipc::Finished& finished);
  void CheckClocks();
  void ConsiderOptimizing();

  size_t Send(const ipc::ToWorker& reply) override;
  void Log(std::string_view level, std::string message) override;
  absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) override;
  void Exit(int64_t code) override;
  void ExceedLimit(std::string_view limit, std::string message) override;
  void Violate(std::string message) override;

  void Exceed(std::string_view limit, std::string_view what);
  void Fail(v1::Outcome outcome, std::string message);
  void Conclude();
  void Refuse(const absl::Status& status);

  const std::shared_ptr<Client> client_;
  ToolCalls tools_;
  v1::RunRequest request_;
  v1::RunResult result_;
  v1::Usage usage_;
  std::optional<Clock::time_point> admitted_;
  cache::Modules::Ticket module_ticket_;
  std::shared_ptr<const cache::Module> module_;
  const ipc::Entry* entry_ = nullptr;
  std::vector<broker::Import> imports_;
  ipc::ToWorker start_;
  Clock::time_point started_;
  std::unique_ptr<pools::Worker> worker_;
  std::optional<broker::Broker> broker_;
  Timer clock_;
  uint64_t output_bytes_ = 0;
  uint64_t log_bytes_ = 0;
  bool logs_truncated_ = false;
  // The script is over, and only calls without a reply are left.
  bool draining_ = false;
  bool demoted_ = false;
  bool optimizing_ = false;
};

}  // namespace mog::run
