#include <sqlite3.h>
#include <unistd.h>

#include <map>
#include <optional>

#include "absl/strings/str_replace.h"
#include "daemon/loop/clock.h"
#include "daemon/store/database.h"
#include "daemon/store/schema.h"

namespace mog::store {
namespace {

// "MOGD".
constexpr int64_t kApplicationId = 0x4D4F4744;
// Only another program, such as a backup, can hold the lock. Calls wait for it, so not for long.
constexpr int kBusyMilliseconds = 1000;
constexpr size_t kMaxReaders = 4;

struct Closer {
  void operator()(sqlite3* database) const { sqlite3_close_v2(database); }
  void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
};

struct Cursor final : Row::Cells {
  explicit Cursor(sqlite3_stmt* statement) : statement(statement) {}

  int64_t NumberAt(int column) const override { return sqlite3_column_int64(statement, column); }

  std::string BytesAt(int column) const override {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement, column));
    return data ? std::string(data, sqlite3_column_bytes(statement, column)) : std::string();
  }

  sqlite3_stmt* statement;
};

// A null pointer would be bound as NULL.
const char* DataOf(std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); }

int Bind(sqlite3_stmt* statement, int index, const Parameter& parameter) {
  if (const auto* text = std::get_if<std::string_view>(&parameter.value)) {
    return sqlite3_bind_text64(statement, index, DataOf(*text), text->size(), SQLITE_STATIC,
                               SQLITE_UTF8);
  }
  if (const auto* blob = std::get_if<Blob>(&parameter.value)) {
    return sqlite3_bind_blob64(statement, index, DataOf(blob->bytes), blob->bytes.size(),
                               SQLITE_STATIC);
  }
  return sqlite3_bind_int64(statement, index, std::get<int64_t>(parameter.value));
}

void TellTime(sqlite3_context* context, int, sqlite3_value**) {
  sqlite3_result_int64(context, UnixMicros());
}

class Sqlite final : public Connection {
 public:
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const std::string& path, int flags) {
    sqlite3* database = nullptr;
    const int result =
        sqlite3_open_v2(path.c_str(), &database, flags | SQLITE_OPEN_NOMUTEX, nullptr);
    auto connection = std::make_unique<Sqlite>(database);
    if (result != SQLITE_OK) return connection->Error();
    sqlite3_busy_timeout(database, kBusyMilliseconds);
    sqlite3_create_function(database, "now_us", 0, SQLITE_UTF8, nullptr, TellTime, nullptr,
                            nullptr);
    return connection;
  }

  explicit Sqlite(sqlite3* database) : database_(database) {}

  absl::Status Script(const std::string& sql) override {
    const int result = sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr);
    return result == SQLITE_OK ? absl::OkStatus() : Error();
  }

  absl::StatusOr<int64_t> Run(const std::string& sql, std::span<const Parameter> parameters,
                              const OnRow& on_row) override {
    MOG_ASSIGN_OR_RETURN(sqlite3_stmt * statement, Prepare(sql));
    int index = 0;
    for (const Parameter& parameter : parameters) {
      if (const int bound = Bind(statement, ++index, parameter); bound != SQLITE_OK) {
        sqlite3_clear_bindings(statement);
        return Failed("{}", sqlite3_errstr(bound));
      }
    }
    const Cursor cursor(statement);
    int result = SQLITE_OK;
    while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
      if (on_row) on_row(Row(cursor));
    }
    const absl::Status status = result == SQLITE_DONE ? absl::OkStatus() : Error();
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    MOG_RETURN_IF_ERROR(status);
    return sqlite3_changes64(database_.get());
  }

 private:
  absl::Status Begin(const Transaction& transaction) override {
    if (flushes_ != transaction.flush) {
      MOG_RETURN_IF_ERROR(
          Script(transaction.flush ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL"));
      flushes_ = transaction.flush;
    }
    return Execute("BEGIN IMMEDIATE");
  }

  absl::StatusOr<sqlite3_stmt*> Prepare(const std::string& sql) {
    auto& cached = statements_[sql];
    if (!cached) {
      const std::string text = absl::StrReplaceAll(sql, {{"{now_us}", "now_us()"}});
      sqlite3_stmt* statement = nullptr;
      if (sqlite3_prepare_v2(database_.get(), text.c_str(), -1, &statement, nullptr) != SQLITE_OK) {
        return Error();
      }
      cached.reset(statement);
    }
    return cached.get();
  }

  absl::Status Error() const { return Failed("{}", sqlite3_errmsg(database_.get())); }

  std::unique_ptr<sqlite3, Closer> database_;
  std::map<std::string, std::unique_ptr<sqlite3_stmt, Closer>> statements_;
  std::optional<bool> flushes_;
};

// Through a read-only connection, which does not even fold the write-ahead log into the file.
absl::StatusOr<int64_t> StoredVersion(const std::string& path) {
  if (access(path.c_str(), F_OK) != 0) return 0;
  MOG_ASSIGN_OR_RETURN(const auto reader, Sqlite::Open(path, SQLITE_OPEN_READONLY));
  const absl::StatusOr<int64_t> tables = reader->Number("SELECT count(*) FROM sqlite_schema");
  // A journal means that the daemon was killed as it made the file, before it could store anything.
  if (!tables.ok() && access((path + "-journal").c_str(), F_OK) == 0) return 0;
  MOG_RETURN_IF_ERROR(tables.status());
  MOG_ASSIGN_OR_RETURN(const int64_t application, reader->Number("PRAGMA application_id"));
  if (*tables > 0 && application != kApplicationId) return -1;
  return reader->Number("PRAGMA user_version");
}

absl::StatusOr<std::unique_ptr<Connection>> OpenWriter(const std::string& path) {
  MOG_ASSIGN_OR_RETURN(auto writer, Sqlite::Open(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE));
  MOG_RETURN_IF_ERROR(
      writer->Script("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216"));
  return writer;
}

absl::Status Migrate(const std::string& path, Database& database) {
  MOG_ASSIGN_OR_RETURN(const int64_t version, StoredVersion(path));
  MOG_ASSIGN_OR_RETURN(const std::string migration, MigrationFrom(version));
  // Even with nothing to do, so that the writer is open from the start.
  return database.Write({}, [&](Connection& writer) {
    if (migration.empty()) return absl::OkStatus();
    return writer.Script(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}",
                                     migration, kApplicationId, SchemaVersion()));
  });
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path) {
  auto database = std::make_unique<Database>(
      Database::Source{[path] { return Sqlite::Open(path, SQLITE_OPEN_READONLY); }, kMaxReaders},
      Database::Source{[path] { return OpenWriter(path); }, 1}, /*replicated=*/false);
  MOG_RETURN_IF_ERROR(Within(path, Migrate(path, *database)));
  return database;
}

}  // namespace mog::store
