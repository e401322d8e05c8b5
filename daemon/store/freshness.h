#pragma once

#include <mutex>

#include "daemon/loop/clock.h"
#include "policy/status.h"

namespace mog::store {

// Whether a replica may act on its copy of the principals and grants. It may for one second from
// when it last asked the store for them, so no revocation is ignored for longer, whatever fails.
// Any thread may use it.
class Freshness {
 public:
  static constexpr std::chrono::seconds kLifetime{1};

  // Without replicas, the daemon makes every change itself, and its copy is always fresh.
  explicit Freshness(bool replicated) : replicated_(replicated) {}

  void Confirm(Clock::time_point asked) {
    const std::lock_guard lock(mutex_);
    until_ = asked + kLifetime;
  }

  void Withdraw() {
    const std::lock_guard lock(mutex_);
    until_ = {};
  }

  // Fails with UNAVAILABLE. Callers see the message, so it names no host or user.
  absl::Status Check() const {
    if (!replicated_) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    if (Clock::now() < until_) return absl::OkStatus();
    return Failed(
        "the store (PostgreSQL) is unavailable, so grants cannot be confirmed; try again");
  }

 private:
  const bool replicated_;
  mutable std::mutex mutex_;
  Clock::time_point until_;
};

}  // namespace mog::store
