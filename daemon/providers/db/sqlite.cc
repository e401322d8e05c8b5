#include <sqlite3.h>

#include <algorithm>
#include <chrono>
#include <system_error>
#include <thread>

#include "daemon/providers/db/connection.h"
#include "daemon/providers/db/sql_text.h"
#include "policy/json.h"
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
  constexpr std::string_view kAlways[] = {
      "defer_foreign_keys", "foreign_key_check", "foreign_key_list", "foreign_keys", "index_info",
      "index_list",         "index_xinfo",       "integrity_check",  "quick_check",  "table_info",
      "table_list",         "table_xinfo",       "user_version"};
  constexpr std::string_view kToRead[] = {
      "application_id", "auto_vacuum",  "collation_list", "data_version", "encoding",
      "freelist_count", "journal_mode", "page_count",     "page_size",    "schema_version"};
  return std::ranges::count(kAlways, name) > 0 ||
         (!has_argument && std::ranges::count(kToRead, name) > 0);
}

// What the authorizer is told, and what it finds.
struct Preparing {
  bool refuse_all = false;
  // SQLite counts this question as a write.
  bool asks_journal_mode = false;
};

int Authorize(void* context, int action, const char* first, const char* second, const char*,
              const char*) {
  Preparing& preparing = *static_cast<Preparing*>(context);
  if (preparing.refuse_all) {
    return SQLITE_DENY;
  }
  switch (action) {
    case SQLITE_ATTACH:
    case SQLITE_DETACH:
      return SQLITE_DENY;
    case SQLITE_PRAGMA:
      preparing.asks_journal_mode = policy::Lower(first) == "journal_mode";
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
    case v1::Value::KIND_NOT_SET:
    case v1::Value::kNullValue:
      return sqlite3_bind_null(prepared, index);
    default:
      const std::string json = policy::ToJson(value);
      return sqlite3_bind_text64(prepared, index, json.data(), json.size(), SQLITE_TRANSIENT,
                                 SQLITE_UTF8);
  }
}

v1::Value Cell(sqlite3_stmt* prepared, int column, Report& report) {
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
  if (type != SQLITE_BLOB && !policy::IsUtf8(bytes)) {
    report.warning = {
        "not-text",
        fmt::format("the column \"{}\" holds text that is not UTF-8, and now has U+FFFD "
                    "in places; CAST it AS BLOB for the exact bytes",
                    policy::Excerpt(sqlite3_column_name(prepared, column)))};
  }
  return type == SQLITE_BLOB ? policy::BytesValue(std::move(bytes))
                             : policy::StringValue(policy::ToValidUtf8(std::move(bytes)));
}

class Sqlite final : public Connection {
 public:
  explicit Sqlite(std::string path) : path_(std::move(path)) {}
  ~Sqlite() override { sqlite3_close_v2(db_); }

 private:
  bool InTransaction() const override { return db_ != nullptr && sqlite3_get_autocommit(db_) == 0; }
  void Clear() override { sqlite3_close_v2(std::exchange(db_, nullptr)); }

  Reply Execute(const Statement& statement, const std::atomic<bool>& cancelled,
                Report& report) override {
    cancelled_ = &cancelled;
    MOG_RETURN_IF_ERROR(Open(statement.may_write));
    sqlite3_limit(db_, SQLITE_LIMIT_LENGTH, static_cast<int>(statement.max_bytes));
    MOG_ASSIGN_OR_RETURN(const Compiled prepared, Prepare(statement));
    const int64_t changes_before = sqlite3_total_changes64(db_);
    Rows rows(statement);
    int code = SQLITE_OK;
    while ((code = sqlite3_step(prepared.get())) == SQLITE_ROW) {
      const absl::Status added =
          statement.wants_rows ? AddRow(prepared.get(), rows, report) : absl::OkStatus();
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
    Clear();
    writable_ = writable;
    sqlite3_hard_heap_limit64(kMaxHeapBytes);
    const int flags = writable ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
    if (sqlite3_open_v2(path_.c_str(), &db_, flags | SQLITE_OPEN_NOMUTEX, nullptr) != SQLITE_OK) {
      const int cause = sqlite3_system_errno(db_);
      const absl::Status failure = cause == 0 ? Failure()
                                              : Failed("cannot open the database's file: {}",
                                                       std::generic_category().message(cause));
      Clear();
      return failure;
    }
    sqlite3_db_config(db_, SQLITE_DBCONFIG_ENABLE_FKEY, foreign_keys, nullptr);
    sqlite3_db_config(db_, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    // Otherwise no index, view or default could use a JSON function. The schema can do no more than
    // a script's own statement could: we add no function, and the dangerous ones are direct-only.
    sqlite3_db_config(db_, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 1, nullptr);
    sqlite3_db_config(db_, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 0, nullptr);
    sqlite3_limit(db_, SQLITE_LIMIT_ATTACHED, 0);
    sqlite3_set_authorizer(db_, Authorize, &preparing_);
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
    preparing_ = {};
    if (sqlite3_prepare_v2(db_, statement.sql.c_str(), -1, &first, &rest) != SQLITE_OK) {
      return Failure();
    }
    Compiled prepared(first, sqlite3_finalize);
    sqlite3_stmt* second = nullptr;
    // Some PRAGMAs act as soon as they are prepared.
    preparing_.refuse_all = true;
    const bool more = sqlite3_prepare_v2(db_, rest, -1, &second, nullptr) != SQLITE_OK;
    preparing_.refuse_all = false;
    sqlite3_finalize(second);
    if (first == nullptr || more || second != nullptr) {
      return Invalid("a call takes exactly one statement");
    }
    if (!statement.may_write && sqlite3_stmt_readonly(first) == 0 &&
        !preparing_.asks_journal_mode) {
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

  static absl::Status AddRow(sqlite3_stmt* prepared, Rows& rows, Report& report) {
    for (int i = rows.width(); i < sqlite3_column_count(prepared); ++i) {
      const char* name = sqlite3_column_name(prepared, i);
      MOG_RETURN_IF_ERROR(rows.AddColumn(name != nullptr ? name : ""));
    }
    for (int i = 0; i < rows.width(); ++i) {
      MOG_RETURN_IF_ERROR(rows.Add(Cell(prepared, i, report)));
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
  Preparing preparing_;
  const std::atomic<bool>* cancelled_ = nullptr;
};

}  // namespace

std::unique_ptr<Connection> MakeSqlite(const config::Database& config) {
  return std::make_unique<Sqlite>(config.sqlite);
}

}  // namespace mog::providers::db
