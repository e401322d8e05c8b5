#include "daemon/providers/db/pool.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace mog::providers::db {

class Lane {
 public:
  explicit Lane(std::unique_ptr<Connection> connection)
      : connection_(std::move(connection)), thread_([this] { Serve(); }) {}

  ~Lane() {
    Push(nullptr);
    thread_.join();
  }

  // An empty task ends the thread.
  void Push(Task task) {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    wake_.notify_one();
  }

 private:
  Task Next() {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return !tasks_.empty(); });
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  void Serve() {
    while (const Task task = Next()) {
      task(*connection_);
    }
  }

  std::unique_ptr<Connection> connection_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task> tasks_;
  std::thread thread_;
};

Pool::Pool(config::Database config) : config_(std::move(config)) {}

Pool::~Pool() = default;

void Pool::ServeWaiting() {
  if (!waiting_.empty() && idle_.empty() && lanes_.size() < config_.connections) {
    lanes_.push_back(std::make_unique<Lane>(config_.sqlite.empty() ? MakePostgres(config_)
                                                                   : MakeSqlite(config_)));
    idle_.push_back(lanes_.back().get());
  }
  if (waiting_.empty() || idle_.empty()) {
    return;
  }
  Lease& lease = *waiting_.front();
  waiting_.pop_front();
  lease.lane_ = idle_.back();
  idle_.pop_back();
  for (Task& task : std::exchange(lease.backlog_, {})) {
    lease.Push(std::move(task));
  }
}

Lease::Lease(Pool& pool) : pool_(pool) {
  pool_.waiting_.push_back(this);
  pool_.ServeWaiting();
}

Lease::~Lease() {
  if (waiting()) {
    std::erase(pool_.waiting_, this);
    return;
  }
  lane_->Push(&Connection::Reset);
  pool_.idle_.push_back(lane_);
  pool_.ServeWaiting();
}

void Lease::Push(Task task) {
  if (waiting()) {
    backlog_.push_back(std::move(task));
  } else {
    lane_->Push(std::move(task));
  }
}

}  // namespace mog::providers::db
