#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>
#include <unordered_map>

#include "daemon/access/principals.h"
#include "daemon/run/client.h"
#include "daemon/run/instance.h"
#include "daemon/run/queries.h"
#include "daemon/run/run.h"

namespace mog::run {

// Owns every job in progress. A job's client gets a handle, which is the only way to reach the job
// other than as an operator. Loop thread only.
class Engine {
 public:
  using Caller = std::shared_ptr<access::Principal>;

  explicit Engine(Services& services) : services_(services) {}
  ~Engine();

  // Makes a job, which the caller then starts. `answer` is where its answer goes.
  template <typename Kind, typename Answer>
  std::shared_ptr<Kind> Add(Caller caller, Answer answer) {
    const auto place = jobs_.emplace(jobs_.end());
    const auto retire = [this, place] { Retire(place); };
    auto job = std::make_shared<Kind>(services_, std::move(caller), retire, std::move(answer));
    *place = job;
    return job;
  }

  // Each may answer before it returns.
  std::weak_ptr<Handle> StartRun(Caller caller, v1::RunRequest request,
                                 std::shared_ptr<Client> client);
  std::weak_ptr<Handle> OpenInstance(Caller caller, v1::OpenInstanceRequest request,
                                     Instance::Opened opened);
  std::weak_ptr<Handle> CallInstance(const Caller& caller, v1::CallInstanceRequest request,
                                     std::shared_ptr<Client> client);
  absl::Status CloseInstance(const Caller& caller, const std::string& id);

  // Oldest first.
  std::vector<Run*> Runs() const;
  uint64_t finished() const { return finished_; }
  uint64_t instances() const { return instances_.size(); }
  void ForEach(const std::function<void(Job&)>& visit);
  void CancelIf(const std::function<bool(const Job&)>& chosen, const std::string& why);
  // Ends the run for which the daemon holds the most memory. False if none holds much.
  bool EvictLargest();
  // Calls `idle` once no job is left, which may be at once.
  void WhenIdle(std::function<void()> idle);

 private:
  using Jobs = std::list<std::shared_ptr<Job>>;

  void Retire(Jobs::iterator place);
  // Null unless it is the caller's.
  Instance* FindInstance(const Caller& caller, const std::string& id) const;

  Services& services_;
  Jobs jobs_;
  // Those that have not ended.
  std::unordered_map<std::string, Instance*> instances_;
  uint64_t finished_ = 0;
  std::function<void()> idle_;
  Lifetime lifetime_;
};

}  // namespace mog::run
