#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>

#include "daemon/access/principals.h"
#include "daemon/run/client.h"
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

  // Each may answer before it returns.
  std::weak_ptr<Run> StartRun(Caller caller, v1::RunRequest request,
                              std::shared_ptr<Client> client);
  std::weak_ptr<Job> StartCheck(Caller caller, v1::CheckRequest request, Check::Done done);
  std::weak_ptr<Job> StartDescribe(Caller caller, v1::DescribeRequest request, Describe::Done done);

  // Oldest first.
  std::vector<Run*> Runs() const;
  uint64_t finished() const { return finished_; }
  void CancelIf(const std::function<bool(const Job&)>& chosen, const std::string& why);
  // Ends the run for which the daemon holds the most memory. False if none holds much.
  bool EvictLargest();
  // Calls `idle` once no job is left, which may be at once.
  void WhenIdle(std::function<void()> idle);

 private:
  template <typename Kind, typename Answer>
  std::shared_ptr<Kind> Add(Caller caller, Answer answer);

  Services& services_;
  std::list<std::shared_ptr<Job>> jobs_;
  uint64_t finished_ = 0;
  std::function<void()> idle_;
  Lifetime lifetime_;
};

}  // namespace mog::run
