#include "daemon/store/clerks.h"

namespace mog::store {
namespace {

constexpr size_t kMaxThreads = 4;
constexpr size_t kMaxBacklog = 8192;

}  // namespace

void Clerks::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : std::exchange(threads_, {})) thread.join();
}

absl::Status Clerks::backlog() const {
  const std::lock_guard lock(mutex_);
  if (errands_.size() < kMaxBacklog) return absl::OkStatus();
  return absl::ResourceExhaustedError("the store is too far behind; try again later");
}

void Clerks::Queue(Errand errand) {
  const std::lock_guard lock(mutex_);
  errands_.push_back(std::move(errand));
  if (idle_ < errands_.size() && threads_.size() < kMaxThreads) {
    threads_.emplace_back([this] { Work(); });
  }
  wake_.notify_one();
}

void Clerks::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    wake_.wait(lock, [this] { return stopping_ || !errands_.empty(); });
    --idle_;
    if (errands_.empty()) return;
    Errand errand = std::move(errands_.front());
    errands_.pop_front();
    lock.unlock();
    errand.work();
    // Moved on whole, because what it holds may only be destroyed on the loop's thread.
    loop_.Post([errand = std::move(errand), alive = lifetime_.Observe()] {
      if (!alive.expired()) errand.done();
    });
    lock.lock();
  }
}

}  // namespace mog::store
