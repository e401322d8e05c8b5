#pragma once

#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <string>

#include "daemon/pools/worker.h"

namespace mog::pools {

// Keeps confined workers waiting, so that a run pays for no fork. Loop thread only.
class WorkerPool final : private Worker::Observer {
 public:
  using Taken = std::function<void(absl::StatusOr<std::unique_ptr<Worker>>)>;

  struct Stats {
    size_t ready;
    uint64_t started;
  };

  WorkerPool(uv_loop_t* loop, std::string program, size_t spare);
  ~WorkerPool();

  void set_spare(size_t spare);
  Stats stats() const { return {ready_.size(), started_}; }

  // Calls `taken`, at once if a worker is waiting, unless `wanted` has expired by then. The worker
  // must be dispatched or destroyed before `taken` returns.
  void Take(std::weak_ptr<const void> wanted, Taken taken);
  // Starts workers in place of those taken, now or shortly. Take leaves this to its caller, who
  // knows when the work of forking will not hold up a run; it does so itself only when none is
  // left.
  void Refill();

 private:
  struct Waiter {
    std::weak_ptr<const void> wanted;
    Taken taken;
  };

  using Workers = std::list<std::unique_ptr<Worker>>;

  // Unless fewer than `least` are lacking.
  void StartWorkers(size_t least);
  absl::Status Order(size_t count);
  void Settle();
  // `symptom` is reported unless the helper has said what was wrong.
  void ReplaceHelper(std::string symptom);
  void OnReady(Worker& worker) override;
  void OnFrame(Worker&, std::string_view) override {}
  void OnFault(Worker& worker, Worker::Fault fault, std::string message) override;
  void Admit(Workers& from, Workers::iterator place);
  void Serve();
  bool FindReady();
  void OnFailedStart(const absl::Status& status);
  void FailWaiters(const absl::Status& status);

  uv_loop_t* loop_;
  std::string program_;
  size_t spare_;
  std::unique_ptr<Helper> helper_;
  // Those just ordered are not listened to, since in a busy daemon a run will soon look at them.
  Workers unheard_;
  Workers starting_;
  Workers ready_;
  std::deque<Waiter> waiters_;
  // While active, workers are started only on demand, so that a lasting fault is no busy loop.
  Timer backoff_;
  Timer settle_;
  int failed_starts_ = 0;
  uint64_t started_ = 0;
};

}  // namespace mog::pools
