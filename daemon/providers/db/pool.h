#pragma once

// A run has a connection to itself from its first statement to its end, so transactions and
// temporary tables work as they would anywhere. Each connection has a thread: a statement may take
// long, and must not hold up the shared thread pool.

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "daemon/providers/db/connection.h"

namespace mog::providers::db {

using Task = std::function<void(Connection&)>;

class Lane;
class Lease;

// One database's connections. Loop thread only. It outlives its leases.
class Pool {
 public:
  explicit Pool(config::Database config);
  // Waits for the tasks in hand.
  ~Pool();

 private:
  friend class Lease;
  void ServeWaiting();

  config::Database config_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<Lane*> idle_;
  std::deque<Lease*> waiting_;
};

// A run's claim on a connection. Loop thread only.
class Lease {
 public:
  explicit Lease(Pool& pool);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  // Tasks run in order on the connection's thread, once one is free.
  void Push(Task task);
  bool waiting() const { return lane_ == nullptr; }

 private:
  friend class Pool;

  Pool& pool_;
  Lane* lane_ = nullptr;
  std::vector<Task> backlog_;
};

}  // namespace mog::providers::db
