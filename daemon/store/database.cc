#include "daemon/store/database.h"

namespace mog::store {

Database::Database(Source readers, Source writers, bool replicated)
    : readers_{std::move(readers)}, writers_{std::move(writers)}, replicated_(replicated) {}

absl::Status Database::Read(const Body& body, std::chrono::milliseconds patience) {
  return Lend(readers_, patience, body);
}

absl::Status Database::Write(const Transaction& transaction, const Body& body) {
  return Lend(writers_, kPatience, [&](Connection& connection) {
    return connection.Transact(transaction, [&] { return body(connection); });
  });
}

absl::Status Database::Lend(Pool& pool, std::chrono::milliseconds patience, const Body& body) {
  std::unique_lock lock(mutex_);
  const auto vacant = [&] { return pool.lent < pool.source.max_connections; };
  if (!replicated_) {
    pool.returned.wait(lock, vacant);
  } else if (!pool.returned.wait_for(lock, patience, vacant)) {
    return Failed("PostgreSQL has kept every connection busy for too long");
  }
  ++pool.lent;
  std::unique_ptr<Connection> connection;
  if (!pool.idle.empty()) {
    connection = std::move(pool.idle.back());
    pool.idle.pop_back();
  }
  lock.unlock();

  const absl::Status status = [&]() -> absl::Status {
    if (!connection || !connection->Usable()) {
      connection.reset();
      MOG_ASSIGN_OR_RETURN(connection, pool.source.connect());
    }
    connection->set_patience(patience);
    return body(*connection);
  }();

  lock.lock();
  --pool.lent;
  if (connection) pool.idle.push_back(std::move(connection));
  pool.returned.notify_one();
  return status;
}

}  // namespace mog::store
