#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/config/providers.h"
#include "daemon/providers/provider.h"

namespace mog::providers::db {

// What the script expects of a column, where SQL's own type leaves a choice.
struct Wanted {
  ipc::Type::Kind kind = ipc::Type::JSON;
  // Of the value, or of an array's items.
  bool as_text = false;
  bool as_float = false;
};

struct Statement {
  std::string sql;
  std::vector<v1::Value> parameters;
  // Otherwise the reply is the number of rows changed.
  bool wants_rows = false;
  bool may_write = false;
  // By the name of a struct's field.
  std::map<std::string, Wanted> fields;
  uint64_t max_bytes = 0;
};

// What a statement leaves behind, besides its reply.
struct Report {
  bool in_transaction = false;
  // For a failure: what may have become of the statement all the same.
  std::string aftermath;
  // A code and a message, or empty.
  std::pair<std::string_view, std::string> warning;
};

// A blocking connection, opened at its first statement. One thread uses it.
class Connection {
 public:
  virtual ~Connection() = default;

  // Fails with PERMISSION_DENIED, having changed nothing, if it would write and may not; and with
  // OUT_OF_RANGE past `max_bytes`. It stops soon after `cancelled` is set.
  Reply Run(const Statement& statement, const std::atomic<bool>& cancelled, Report& report);
  // Rolls back, and forgets all that a run left behind.
  void Reset();

 private:
  virtual Reply Execute(const Statement& statement, const std::atomic<bool>& cancelled,
                        Report& report) = 0;
  virtual bool InTransaction() const = 0;
  virtual void Clear() = 0;

  bool rolled_back_ = false;
};

std::unique_ptr<Connection> MakeSqlite(const config::Database& config);
std::unique_ptr<Connection> MakePostgres(const config::Database& config);

// Gathers a statement's rows, within its bound.
class Rows {
 public:
  explicit Rows(const Statement& statement);

  absl::Status AddColumn(std::string name);
  int width() const { return static_cast<int>(names_.size()); }
  const Wanted& wanted(int column) const { return wanted_[column]; }

  // In order, row by row.
  absl::Status Add(v1::Value cell);
  // Replaces each text in a column by what `read` makes of it, if anything.
  absl::Status Reread(int column,
                      const std::function<std::optional<v1::Value>(const std::string&)>& read);
  v1::Value Finish() &&;

 private:
  absl::Status Count(const v1::Value& value);

  const Statement& statement_;
  std::vector<std::string> names_;
  std::vector<Wanted> wanted_;
  v1::Value rows_;
  v1::Value* row_ = nullptr;
  uint64_t bytes_ = 0;
};

absl::Status WrongParameterCount(size_t placeholders, const Statement& statement);

}  // namespace mog::providers::db
