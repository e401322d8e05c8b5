#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/store/connection.h"

namespace mog::store {

inline constexpr std::chrono::seconds kPatience{5};

// Lends connections, and replaces those that are lost. Every function blocks, and any thread but
// the loop's may call it. A body must not use the database again.
class Database {
 public:
  using Body = std::function<absl::Status(Connection&)>;
  using Connector = std::function<absl::StatusOr<std::unique_ptr<Connection>>()>;

  struct Source {
    Connector connect;
    size_t max_connections;
  };

  // Readers and writers are kept apart, so that a long search never holds up a call that waits for
  // its record.
  Database(Source readers, Source writers, bool replicated);

  // Whether other daemons may be changing it.
  bool replicated() const { return replicated_; }

  // Each statement stands alone.
  absl::Status Read(const Body& body, std::chrono::milliseconds patience = kPatience);
  absl::Status Write(const Transaction& transaction, const Body& body);
  // A reader that is the caller's to keep.
  absl::StatusOr<std::unique_ptr<Connection>> Connect() const { return readers_.source.connect(); }

 private:
  struct Pool {
    const Source source;
    std::vector<std::unique_ptr<Connection>> idle;
    size_t lent = 0;
    std::condition_variable returned;
  };

  absl::Status Lend(Pool& pool, std::chrono::milliseconds patience, const Body& body);

  std::mutex mutex_;
  Pool readers_;
  Pool writers_;
  const bool replicated_;
};

// Each creates the tables or migrates them. Those of a newer release are refused, and left as they
// are.
absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path);
// `address` is a connection string or URI of libpq's.
absl::StatusOr<std::unique_ptr<Database>> OpenPostgres(const std::string& address,
                                                       const std::string& password,
                                                       size_t max_connections);

}  // namespace mog::store
