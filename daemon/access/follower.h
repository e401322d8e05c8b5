#pragma once

#include <atomic>
#include <memory>
#include <thread>

#include "daemon/access/accounts.h"

namespace mog::access {

// Puts the changes that other replicas make in force here, on a thread of its own. It hears of each
// as it is committed, and also asks several times a second, which is what keeps the store's
// Freshness up. It must be destroyed while the loop still runs, and not on its thread.
class Follower {
 public:
  // `on_change` is called, on that thread, when the store is lost or found again.
  Follower(store::Store& store, Accounts& accounts, std::function<void(bool lost)> on_change);
  ~Follower();

 private:
  void Follow();
  absl::Status AskOnce();

  store::Store& store_;
  Accounts& accounts_;
  const std::function<void(bool lost)> on_change_;
  std::unique_ptr<store::Connection> connection_;
  bool lost_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace mog::access
