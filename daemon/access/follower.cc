#include "daemon/access/follower.h"

#include "daemon/log/log.h"

namespace mog::access {
namespace {

constexpr std::chrono::milliseconds kInterval{100};

}  // namespace

Follower::Follower(store::Store& store, Accounts& accounts, std::function<void(bool)> on_change)
    : store_(store),
      accounts_(accounts),
      on_change_(std::move(on_change)),
      thread_([this] { Follow(); }) {}

Follower::~Follower() {
  stopping_ = true;
  thread_.join();
}

void Follower::Follow() {
  while (!stopping_) {
    const bool was_connected = connection_ != nullptr;
    const absl::Status status = AskOnce();
    if (status.ok()) continue;
    connection_.reset();
    // One connection may end while the server lives on.
    if (was_connected) continue;
    store_.freshness().Withdraw();
    if (!std::exchange(lost_, true)) {
      log::Error("refusing calls until the store is back: {}", MessageOf(status));
      on_change_(lost_);
    }
    std::this_thread::sleep_for(kInterval);
  }
}

absl::Status Follower::AskOnce() {
  if (!connection_) {
    MOG_ASSIGN_OR_RETURN(connection_, store_.database().Connect());
  }
  const Clock::time_point asked = Clock::now();
  MOG_RETURN_IF_ERROR(accounts_.CatchUp(*connection_));
  store_.freshness().Confirm(asked);
  if (std::exchange(lost_, false)) {
    log::Info("the store is back");
    on_change_(lost_);
  }
  return connection_->AwaitNews(kInterval);
}

}  // namespace mog::access
