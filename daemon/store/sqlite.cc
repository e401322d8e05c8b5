#include "daemon/store/sqlite.h"

namespace mog::store {
namespace {

// Only another program, such as a backup, can hold the lock. Calls wait for it, so not for long.
constexpr int kBusyMilliseconds = 1000;

}  // namespace

std::string Row::Bytes() {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column_));
  const int size = sqlite3_column_bytes(statement_, column_++);
  return data ? std::string(data, size) : std::string();
}

absl::StatusOr<Connection> Connection::Open(const std::string& path, int flags) {
  sqlite3* database = nullptr;
  const int result = sqlite3_open_v2(path.c_str(), &database, flags | SQLITE_OPEN_NOMUTEX, nullptr);
  Connection connection;
  connection.database_.reset(database);
  if (result != SQLITE_OK) return connection.Error();
  sqlite3_busy_timeout(database, kBusyMilliseconds);
  return connection;
}

absl::Status Connection::Script(const std::string& sql) {
  const int result = sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr);
  return result == SQLITE_OK ? absl::OkStatus() : Error();
}

absl::Status Connection::Transaction(const std::function<absl::Status()>& body) {
  MOG_RETURN_IF_ERROR(Execute("BEGIN IMMEDIATE"));
  absl::Status status = body();
  if (status.ok()) status = Execute("COMMIT");
  // Some failures have rolled back already.
  if (!status.ok()) Execute("ROLLBACK").IgnoreError();
  return status;
}

void Connection::Bind(sqlite3_stmt* statement, int index, int64_t number) {
  sqlite3_bind_int64(statement, index, number);
}

void Connection::Bind(sqlite3_stmt* statement, int index, const std::string& text) {
  sqlite3_bind_text64(statement, index, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8);
}

void Connection::Bind(sqlite3_stmt* statement, int index, Blob blob) {
  sqlite3_bind_blob64(statement, index, blob.bytes.data(), blob.bytes.size(), SQLITE_STATIC);
}

absl::StatusOr<sqlite3_stmt*> Connection::Prepare(const std::string& sql) {
  auto& cached = statements_[sql];
  if (!cached) {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &statement, nullptr) != SQLITE_OK) {
      return Error();
    }
    cached.reset(statement);
  }
  return cached.get();
}

absl::Status Connection::Step(sqlite3_stmt* statement, const OnRow& on_row) {
  int result = SQLITE_OK;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
    if (on_row) on_row(Row(statement));
  }
  const absl::Status status = result == SQLITE_DONE ? absl::OkStatus() : Error();
  sqlite3_reset(statement);
  sqlite3_clear_bindings(statement);
  return status;
}

absl::Status Connection::Error() const { return Failed("{}", sqlite3_errmsg(database_.get())); }

}  // namespace mog::store
