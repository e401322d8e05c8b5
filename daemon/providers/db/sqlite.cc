#include <sqlite3.h>

#include <algorithm>
#include <chrono>
#include <system_error>
#include <thread>

#include "daemon/providers/db/connection.h"
#include "daemon/providers/db/sql_text.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {
namespace {

// SQLite can bound only all of its connections together.
constexpr int64_t kMaxHeapBytes = int64_t{2} << 30;
constexpr int kStepsBetweenChecks = 1000;

using Compiled = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

// The others choose files, or change how the file is kept for everyone who opens it.
bool IsHarmlessPragma(const std::string& name, bool has_argument) {
  constexpr std::string_view kAlways[] = {"foreign_key_check", "foreign_key_list", "foreign_keys",
                                          "index_info",        "index_list",       "index_xinfo",
                                          "integrity_check",   "quick_check",      "table_info",
                                          "table_list",        "table_xinfo",      "user_version"};
  constexpr std::string_view kToRead[] = {"data_version", "page_count", "page_size"};
  return std::ranges::count(kAlways, name) > 0 ||
         (!has_argument && std::ranges::count(kToRead, name) > 0);
}

int Authorize(void* refuse_all, int action, const char* first, const char* second, const char*,
              const char*) {
  if (*static_cast<bool*>(refuse_all)) {
    return SQLITE_DENY;
  }
  switch (action) {
    case SQLITE_ATTACH:
    case SQLITE_DETACH:
      return SQLITE_DENY;
    case SQLITE_PRAGMA:
      return IsHarmlessPragma(policy::Lower(first), second != nullptr) ? SQLITE_OK : SQLITE_DENY;
    case SQLITE_FUNCTION:
      return policy::Lower(second) == "load_extension" || policy::Lower(second) == "fts3_tokenizer"
                 ? SQLITE_DENY
                 : SQLITE_OK;
    default:
      return SQLITE_OK;
  }
}

int Bind(sqlite3_stmt* prepared, int index, const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kBoolValue:
      return sqlite3_bind_int(prepared, index, value.bool_value() ? 1 : 0);
    case v1::Value::kIntValue:
      return sqlite3_bind_int64(prepared, index, value.int_value());
    case v1::Value::kUintValue:
      return SQLITE_MISMATCH;
    case v1::Value::kFloatValue:
      return sqlite3_bind_double(prepared, index, value.float_value());
    case v1::Value::kStringValue:
      return sqlite3_bind_text64(prepared, index, value.string_value().data(),
                                 value.string_value().size(), SQLITE_STATIC, SQLITE_UTF8);
    case v1::Value::kBytesValue:
      return sqlite3_bind_blob64(prepared, index, value.bytes_value().data(),
                                 value.bytes_value().size(), SQLITE_STATIC);
    default:
      return sqlite3_bind_null(prepared, index);
  }
}

v1::Value Cell(sqlite3_stmt* prepared, int column) {
  const int type = sqlite3_column_type(prepared, column);
  if (type == SQLITE_NULL) {
    return policy::NullValue();
  }
  if (type == SQLITE_INTEGER) {
    return policy::IntValue(sqlite3_column_int64(prepared, column));
  }
  if (type == SQLITE_FLOAT) {
    return policy::FloatValue(sqlite3_column_double(prepared, column));
  }
  const void* start = type == SQLITE_BLOB ? sqlite3_column_blob(prepared, column)
                                          : sqlite3_column_text(prepared, column);
  const auto* data = static_cast<const char*>(start);
  std::string bytes(data, data + sqlite3_column_bytes(prepared, column));
  return type == SQLITE_BLOB ? policy::BytesValue(std::move(bytes))
                             : policy::StringValue(policy::ToValidUtf8(std::move(bytes)));
}

class Sqlite final : public Connection {
 public:
  explicit Sqlite(std::string path) : path_(std::move(path)) {}
  ~Sqlite() override { sqlite3_close_v2(db_); }

  // Some failures, such as a timeout or a full disk, make SQLite roll back the whole transaction.
  // The rest of it is refused, or it would be committed piece by piece.
  Reply Run(const Statement& statement, const std::atomic<bool>& cancelled) override {
    cancelled_ = &cancelled;
    const Boundary boundary = BoundaryOf(statement.sql);
    if (rolled_back_) {
      rolled_back_ = boundary == Boundary::kNone;
      if (boundary == Boundary::kRollback) {
        return policy::IntValue(0);
      }
      if (boundary != Boundary::kBegin) {
        return Failed("an earlier error rolled the transaction back; ROLLBACK or BEGIN again");
      }
    }
    const bool inside = boundary == Boundary::kNone && InTransaction();
    Reply reply = Execute(statement);
    rolled_back_ = inside && !reply.ok() && !InTransaction();
    return reply;
  }

  void Reset() override {
    sqlite3_close_v2(std::exchange(db_, nullptr));
    rolled_back_ = false;
  }

 private:
  bool InTransaction() const { return db_ != nullptr && sqlite3_get_autocommit(db_) == 0; }

  Reply Execute(const Statement& statement) {
    MOG_RETURN_IF_ERROR(Open(statement.may_write));
    sqlite3_limit(db_, SQLITE_LIMIT_LENGTH, static_cast<int>(statement.max_bytes));
    MOG_ASSIGN_OR_RETURN(const Compiled prepared, Prepare(statement));
    const int64_t changes_before = sqlite3_total_changes64(db_);
    Rows rows(statement);
    int code = SQLITE_OK;
    while ((code = sqlite3_step(prepared.get())) == SQLITE_ROW) {
      const absl::Status added =
          statement.wants_rows ? AddRow(prepared.get(), rows) : absl::OkStatus();
      if (!added.ok()) {
        // Merely finalised, a write with RETURNING would be committed although its call fails.
        sqlite3_interrupt(db_);
        sqlite3_step(prepared.get());
        return added;
      }
    }
    if (code != SQLITE_DONE) {
      return Failure();
    }
    if (statement.wants_rows) {
      return std::move(rows).Finish();
    }
    // A statement of another kind leaves the last count in place.
    return policy::IntValue(
        sqlite3_total_changes64(db_) == changes_before ? 0 : sqlite3_changes64(db_));
  }

  // Until its first write a run has a read-only connection, on which it can have left nothing but
  // `PRAGMA foreign_keys`.
  absl::Status Open(bool writable) {
    if (db_ != nullptr && (writable_ || !writable)) {
      return absl::OkStatus();
    }
    int foreign_keys = -1;
    if (db_ != nullptr) {
      sqlite3_db_config(db_, SQLITE_DBCONFIG_ENABLE_FKEY, -1, &foreign_keys);
    }
    Reset();
    writable_ = writable;
    sqlite3_hard_heap_limit64(kMaxHeapBytes);
    const int flags = writable ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
    if (sqlite3_open_v2(path_.c_str(), &db_, flags | SQLITE_OPEN_NOMUTEX, nullptr) != SQLITE_OK) {
      const int cause = sqlite3_system_errno(db_);
      const absl::Status failure = cause == 0 ? Failure()
                                              : Failed("cannot open the database's file: {}",
                                                       std::generic_category().message(cause));
      Reset();
      return failure;
    }
    sqlite3_db_config(db_, SQLITE_DBCONFIG_ENABLE_FKEY, foreign_keys, nullptr);
    sqlite3_db_config(db_, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    sqlite3_db_config(db_, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_db_config(db_, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 0, nullptr);
    sqlite3_limit(db_, SQLITE_LIMIT_ATTACHED, 0);
    sqlite3_set_authorizer(db_, Authorize, &refuse_all_);
    sqlite3_progress_handler(db_, kStepsBetweenChecks, IsCancelled, this);
    sqlite3_busy_handler(db_, WaitForLock, this);
    return absl::OkStatus();
  }

  static int IsCancelled(void* self) { return *static_cast<Sqlite*>(self)->cancelled_ ? 1 : 0; }

  static int WaitForLock(void* self, int) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    return 1 - IsCancelled(self);
  }

  absl::StatusOr<Compiled> Prepare(const Statement& statement) {
    sqlite3_stmt* first = nullptr;
    const char* rest = nullptr;
    if (sqlite3_prepare_v2(db_, statement.sql.c_str(), -1, &first, &rest) != SQLITE_OK) {
      return Failure();
    }
    Compiled prepared(first, sqlite3_finalize);
    sqlite3_stmt* second = nullptr;
    // Some PRAGMAs act as soon as they are prepared.
    refuse_all_ = true;
    const bool more = sqlite3_prepare_v2(db_, rest, -1, &second, nullptr) != SQLITE_OK;
    refuse_all_ = false;
    sqlite3_finalize(second);
    if (first == nullptr || more || second != nullptr) {
      return Invalid("a call takes exactly one statement");
    }
    if (!statement.may_write && sqlite3_stmt_readonly(first) == 0) {
      return absl::PermissionDeniedError("");
    }
    const int count = sqlite3_bind_parameter_count(first);
    if (static_cast<size_t>(count) != statement.parameters.size()) {
      return WrongParameterCount(count, statement);
    }
    for (int i = 0; i < count; ++i) {
      if (Bind(first, i + 1, statement.parameters[i]) != SQLITE_OK) {
        return Invalid("parameter {} is too large for SQLite", i + 1);
      }
    }
    return prepared;
  }

  static absl::Status AddRow(sqlite3_stmt* prepared, Rows& rows) {
    rows.StartRow();
    for (int i = 0; i < sqlite3_column_count(prepared); ++i) {
      const char* name = sqlite3_column_name(prepared, i);
      MOG_RETURN_IF_ERROR(rows.Add(name != nullptr ? name : "", Cell(prepared, i)));
      if (sqlite3_errcode(sqlite3_db_handle(prepared)) == SQLITE_NOMEM) {
        return Failed("SQLite is out of memory");
      }
    }
    return absl::OkStatus();
  }

  absl::Status Failure() const {
    if (sqlite3_errcode(db_) == SQLITE_TOOBIG) {
      return absl::OutOfRangeError("");
    }
    if (sqlite3_errcode(db_) == SQLITE_AUTH) {
      return Failed("not authorized: scripts cannot use ATTACH, VACUUM or most PRAGMAs");
    }
    return Failed("{}", policy::Excerpt(sqlite3_errmsg(db_), 500));
  }

  std::string path_;
  sqlite3* db_ = nullptr;
  bool writable_ = false;
  bool rolled_back_ = false;
  bool refuse_all_ = false;
  const std::atomic<bool>* cancelled_ = nullptr;
};

}  // namespace

std::unique_ptr<Connection> MakeSqlite(const config::Database& config) {
  return std::make_unique<Sqlite>(config.sqlite);
}

}  // namespace mog::providers::db
