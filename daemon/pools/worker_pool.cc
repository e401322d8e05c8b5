#include "daemon/pools/worker_pool.h"

#include <algorithm>

#include "daemon/log/log.h"

namespace mog::pools {
namespace {

constexpr std::chrono::seconds kBackoff{1};
// A process that is killed as it starts has cost no run anything. Several in a row are a fault.
constexpr int kMaxFailedStarts = 4;
// Keeps the helper's socket from filling, and descriptors in flight below the kernel's bound.
constexpr size_t kMaxStarting = 64;
// Within this time of a run, the pool is full again and knows the state of each worker.
constexpr std::chrono::milliseconds kSettle{20};

auto Find(std::list<std::unique_ptr<Worker>>& workers, const Worker& worker) {
  return std::ranges::find(workers, &worker, &std::unique_ptr<Worker>::get);
}

}  // namespace

WorkerPool::WorkerPool(uv_loop_t* loop, std::string program, size_t spare)
    : loop_(loop),
      program_(std::move(program)),
      spare_(spare),
      backoff_(loop, [this] { Settle(); }),
      settle_(loop, [this] { Settle(); }) {
  Settle();
}

WorkerPool::~WorkerPool() = default;

void WorkerPool::set_spare(size_t spare) {
  spare_ = spare;
  while (ready_.size() > spare_) ready_.pop_back();
  Settle();
}

void WorkerPool::Take(std::weak_ptr<const void> wanted, Taken taken) {
  waiters_.push_back({std::move(wanted), std::move(taken)});
  Serve();
  if (!waiters_.empty() || (ready_.empty() && unheard_.empty())) Refill();
}

// Several are ordered at once. That spares the helper wake-ups, and while any socket is on its way
// to it, closing another makes the kernel search for cycles of them.
void WorkerPool::Refill() {
  StartWorkers(backoff_.active() ? 1 : std::clamp<size_t>(spare_ / 2, 1, sandbox::kMaxBerths));
  if (!settle_.active()) settle_.Start(kSettle);
  Serve();
}

void WorkerPool::Settle() {
  StartWorkers(1);
  for (const auto& worker : unheard_) worker->Listen();
  starting_.splice(starting_.end(), unheard_);
}

void WorkerPool::StartWorkers(size_t least) {
  while (true) {
    const size_t coming = unheard_.size() + starting_.size();
    const size_t goal = waiters_.size() + (backoff_.active() ? 0 : spare_);
    if (ready_.size() + coming + least > goal || coming >= kMaxStarting) return;
    const absl::Status ordered = Order(goal - ready_.size() - coming);
    if (ordered.ok()) continue;
    // A lack of descriptors for spares must fail no run that has a worker on its way.
    if (coming == 0 && ready_.empty()) FailWaiters(ordered);
    return;
  }
}

absl::Status WorkerPool::Order(size_t count) {
  if (!helper_) {
    MOG_ASSIGN_OR_RETURN(helper_, Helper::Start(loop_, program_, [this] {
                           ReplaceHelper("the process that forks workers stopped unexpectedly");
                         }));
  }
  MOG_ASSIGN_OR_RETURN(std::vector<Helper::Berth> berths, helper_->Order(count));
  for (Helper::Berth& berth : berths) {
    unheard_.push_back(
        std::make_unique<Worker>(loop_, std::move(berth), static_cast<Worker::Observer&>(*this)));
  }
  return absl::OkStatus();
}

void WorkerPool::ReplaceHelper(std::string symptom) {
  if (const std::string said = helper_->LastWords(); !said.empty()) symptom = "the worker " + said;
  helper_.reset();
  unheard_.clear();
  starting_.clear();
  if (failed_starts_ == 0) log::Warn("{}; starting another", symptom);
  OnFailedStart(Failed("{}", symptom));
}

void WorkerPool::OnReady(Worker& worker) {
  Admit(starting_, Find(starting_, worker));
  Serve();
  // Some may have been held back while too many were starting.
  if (!waiters_.empty() || starting_.empty()) Refill();
}

void WorkerPool::Admit(Workers& from, Workers::iterator place) {
  ++started_;
  failed_starts_ = 0;
  ready_.splice(ready_.end(), from, place);
}

void WorkerPool::OnFault(Worker& worker, Worker::Fault fault, std::string message) {
  if (const auto place = Find(starting_, worker); place != starting_.end()) {
    // The helper may be dying, and then so is every worker that it has yet to fork.
    if (fault != Worker::Fault::kNotForked) return ReplaceHelper(std::move(message));
    starting_.erase(place);
    return OnFailedStart(Failed("{}", message));
  }
  ready_.erase(Find(ready_, worker));
  log::Warn("while it waited, {}; starting another", message);
  Refill();
}

void WorkerPool::Serve() {
  while (!waiters_.empty()) {
    if (waiters_.front().wanted.expired()) {
      waiters_.pop_front();
      continue;
    }
    if (ready_.empty() && !FindReady()) return;
    const Waiter waiter = std::move(waiters_.front());
    waiters_.pop_front();
    std::unique_ptr<Worker> worker = std::move(ready_.front());
    ready_.pop_front();
    waiter.taken(std::move(worker));
  }
}

// Failing that, it listens to a worker for each waiter.
bool WorkerPool::FindReady() {
  if (!unheard_.empty() && unheard_.front()->ProbeReady()) {
    Admit(unheard_, unheard_.begin());
    return true;
  }
  while (!unheard_.empty() && starting_.size() < waiters_.size()) {
    unheard_.front()->Listen();
    starting_.splice(starting_.end(), unheard_, unheard_.begin());
  }
  return false;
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
