#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/config/providers.h"
#include "daemon/providers/provider.h"

namespace mog::providers::db {

struct Statement {
  std::string sql;
  // Nulls, bools, numbers, strings and bytes.
  std::vector<v1::Value> parameters;
  // Otherwise the reply is the number of rows changed.
  bool wants_rows = false;
  bool may_write = false;
  // What the script expects of each column, where SQL's own type leaves a choice.
  std::map<std::string, ipc::Type::Kind> column_kinds;
  uint64_t max_bytes = 0;
};

// A blocking connection, opened at its first statement. One thread uses it.
class Connection {
 public:
  virtual ~Connection() = default;

  // Fails with PERMISSION_DENIED, having changed nothing, if it would write and may not; and with
  // OUT_OF_RANGE past `max_bytes`. It stops soon after `cancelled` is set.
  virtual Reply Run(const Statement& statement, const std::atomic<bool>& cancelled) = 0;
  // Rolls back, and forgets all that a run left behind.
  virtual void Reset() = 0;
};

std::unique_ptr<Connection> MakeSqlite(const config::Database& config);
std::unique_ptr<Connection> MakePostgres(const config::Database& config);

// Gathers a statement's rows, within its bound.
class Rows {
 public:
  explicit Rows(const Statement& statement);

  void StartRow();
  absl::Status Add(const std::string& column, v1::Value value);
  // JSON if the script has not said.
  ipc::Type::Kind KindOf(const std::string& column) const;
  v1::Value Finish() && { return std::move(rows_); }

 private:
  const Statement& statement_;
  v1::Value rows_;
  v1::Value* row_ = nullptr;
  uint64_t bytes_ = 0;
};

absl::Status WrongParameterCount(size_t placeholders, const Statement& statement);

}  // namespace mog::providers::db
