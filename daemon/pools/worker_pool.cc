#include "daemon/pools/worker_pool.h"

#include <algorithm>

#include "daemon/log/log.h"

namespace mog::pools {
namespace {

constexpr std::chrono::seconds kBackoff{1};
// A process that is killed as it starts has cost no run anything. Several in a row are a fault.
constexpr int kMaxFailedStarts = 4;
// Keeps the helper's socket from filling, and descriptors in flight below the kernel's bound.
constexpr size_t kMaxStarting = 32;

auto Find(std::list<std::unique_ptr<Worker>>& workers, const Worker& worker) {
  return std::ranges::find(workers, &worker, &std::unique_ptr<Worker>::get);
}

}  // namespace

WorkerPool::WorkerPool(uv_loop_t* loop, std::string program, size_t spare)
    : loop_(loop),
      program_(std::move(program)),
      spare_(spare),
      backoff_(loop, [this] { Refill(); }) {
  Refill();
}

WorkerPool::~WorkerPool() = default;

void WorkerPool::set_spare(size_t spare) {
  spare_ = spare;
  while (ready_.size() > spare_) ready_.pop_back();
  Refill();
}

void WorkerPool::Take(std::weak_ptr<const void> wanted, Taken taken) {
  waiters_.push_back({std::move(wanted), std::move(taken)});
  Serve();
  if (ready_.empty()) Refill();
}

void WorkerPool::Refill() {
  const size_t goal = waiters_.size() + (backoff_.active() ? 0 : spare_);
  while (ready_.size() + starting_.size() < goal && starting_.size() < kMaxStarting) {
    if (const absl::Status status = StartWorker(); !status.ok()) return FailWaiters(status);
  }
}

absl::Status WorkerPool::StartWorker() {
  if (!helper_) {
    MOG_ASSIGN_OR_RETURN(helper_, Helper::Start(loop_, program_, [this] {
                           ReplaceHelper("the process that forks workers stopped unexpectedly");
                         }));
  }
  MOG_ASSIGN_OR_RETURN(Helper::Berth berth, helper_->Order(spare_));
  starting_.push_back(
      std::make_unique<Worker>(loop_, std::move(berth), static_cast<Worker::Observer&>(*this)));
  return absl::OkStatus();
}

void WorkerPool::ReplaceHelper(std::string symptom) {
  if (const std::string said = helper_->LastWords(); !said.empty()) symptom = "the worker " + said;
  helper_.reset();
  starting_.clear();
  if (failed_starts_ == 0) log::Warn("{}; starting another", symptom);
  OnFailedStart(Failed("{}", symptom));
}

void WorkerPool::OnFrame(Worker& worker, std::string_view frame) {
  const auto place = Find(starting_, worker);
  if (place == starting_.end()) return;
  if (const absl::Status adopted = worker.Adopt(frame); !adopted.ok()) {
    starting_.erase(place);
    return OnFailedStart(adopted);
  }
  ++started_;
  failed_starts_ = 0;
  const bool was_held_back = starting_.size() == kMaxStarting;
  ready_.splice(ready_.end(), starting_, place);
  Serve();
  if (was_held_back) Refill();
}

void WorkerPool::OnFault(Worker& worker, Worker::Fault, std::string message) {
  // The helper may be dying, and then so is every worker that it has yet to fork.
  if (Find(starting_, worker) != starting_.end()) return ReplaceHelper(std::move(message));
  ready_.erase(Find(ready_, worker));
  log::Warn("while it waited, {}; starting another", message);
  Refill();
}

void WorkerPool::Serve() {
  while (!waiters_.empty() && !ready_.empty()) {
    const Waiter waiter = std::move(waiters_.front());
    waiters_.pop_front();
    if (waiter.wanted.expired()) continue;
    std::unique_ptr<Worker> worker = std::move(ready_.front());
    ready_.pop_front();
    waiter.taken(std::move(worker));
  }
}

void WorkerPool::OnFailedStart(const absl::Status& status) {
  if (failed_starts_ == kMaxFailedStarts) return FailWaiters(status);
  ++failed_starts_;
  Refill();
}

void WorkerPool::FailWaiters(const absl::Status& status) {
  if (!backoff_.active()) {
    log::Error("{}", MessageOf(status));
    backoff_.Start(kBackoff);
  }
  for (const Waiter& waiter : std::exchange(waiters_, {})) {
    if (!waiter.wanted.expired()) waiter.taken(status);
  }
}

}  // namespace mog::pools
