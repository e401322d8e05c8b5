// Owners for SQLite's handles. Each is used by one thread at a time.

#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "policy/status.h"

namespace mog::store {

class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}

  // Each gives the next column.
  int64_t Number() { return sqlite3_column_int64(statement_, column_++); }
  std::string Bytes();

 private:
  sqlite3_stmt* statement_;
  int column_ = 0;
};

struct Blob {
  std::string_view bytes;
};

class Connection {
 public:
  using OnRow = std::function<void(Row)>;

  static absl::StatusOr<Connection> Open(const std::string& path, int flags);

  // Any number of statements, without parameters.
  absl::Status Script(const std::string& sql);

  // One statement, which is prepared once for each text. Parameters are bound in order.
  template <typename... Parameters>
  absl::Status Query(const std::string& sql, const OnRow& on_row, const Parameters&... parameters) {
    MOG_ASSIGN_OR_RETURN(sqlite3_stmt * statement, Prepare(sql));
    [[maybe_unused]] int index = 0;
    (Bind(statement, ++index, parameters), ...);
    return Step(statement, on_row);
  }

  template <typename... Parameters>
  absl::Status Execute(const std::string& sql, const Parameters&... parameters) {
    return Query(sql, nullptr, parameters...);
  }

  // The first column of the last row, or 0.
  template <typename... Parameters>
  absl::StatusOr<int64_t> Number(const std::string& sql, const Parameters&... parameters) {
    int64_t number = 0;
    MOG_RETURN_IF_ERROR(Query(sql, [&](Row row) { number = row.Number(); }, parameters...));
    return number;
  }

  // Rolls back if `body` fails.
  absl::Status Transaction(const std::function<absl::Status()>& body);

 private:
  struct Closer {
    void operator()(sqlite3* database) const { sqlite3_close_v2(database); }
    void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
  };

  static void Bind(sqlite3_stmt* statement, int index, int64_t number);
  static void Bind(sqlite3_stmt* statement, int index, const std::string& text);
  static void Bind(sqlite3_stmt* statement, int index, Blob blob);
  absl::StatusOr<sqlite3_stmt*> Prepare(const std::string& sql);
  absl::Status Step(sqlite3_stmt* statement, const OnRow& on_row);
  absl::Status Error() const;

  std::unique_ptr<sqlite3, Closer> database_;
  std::map<std::string, std::unique_ptr<sqlite3_stmt, Closer>> statements_;
};

}  // namespace mog::store
