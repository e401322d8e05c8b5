#include <unistd.h>

#include <algorithm>
#include <mutex>

#include "daemon/store/sqlite.h"
#include "daemon/store/store.h"

namespace mog::store {
namespace {

// "MOGD".
constexpr int64_t kApplicationId = 0x4D4F4744;
constexpr int64_t kMaxPage = 1000;
constexpr int64_t kMaxPruned = 10'000;

// A store at version N has had the first N of these. Add to the end, and never edit one.
constexpr const char* kMigrations[] = {
    R"(CREATE TABLE principals (
         name TEXT PRIMARY KEY,
         id TEXT NOT NULL,
         token_hash TEXT NOT NULL,
         -- A mog.v1.Principal, with its grants.
         definition BLOB NOT NULL
       ) STRICT;
       CREATE TABLE audit (
         id INTEGER PRIMARY KEY AUTOINCREMENT,
         time_us INTEGER NOT NULL,
         kind TEXT NOT NULL,
         principal TEXT NOT NULL,
         run_id TEXT NOT NULL,
         source_hash TEXT NOT NULL,
         action TEXT NOT NULL,
         target TEXT NOT NULL,
         decision TEXT NOT NULL,
         reason TEXT NOT NULL,
         outcome TEXT NOT NULL,
         duration_us INTEGER NOT NULL,
         call INTEGER NOT NULL
       ) STRICT;)",
};
constexpr int64_t kVersion = std::size(kMigrations);

// Through a read-only connection, which does not even fold the write-ahead log into the file.
absl::StatusOr<int64_t> StoredVersion(const std::string& path) {
  if (access(path.c_str(), F_OK) != 0) return 0;
  MOG_ASSIGN_OR_RETURN(Connection reader, Connection::Open(path, SQLITE_OPEN_READONLY));
  const absl::StatusOr<int64_t> tables = reader.Number("SELECT count(*) FROM sqlite_schema");
  // A journal means that the daemon was killed as it made the file, before it could store anything.
  if (!tables.ok() && access((path + "-journal").c_str(), F_OK) == 0) return 0;
  MOG_RETURN_IF_ERROR(tables.status());
  MOG_ASSIGN_OR_RETURN(const int64_t application, reader.Number("PRAGMA application_id"));
  MOG_ASSIGN_OR_RETURN(const int64_t version, reader.Number("PRAGMA user_version"));
  if (version < 0 || (*tables > 0 && application != kApplicationId)) {
    return Failed("this database is not a store of mogd");
  }
  if (version > kVersion) {
    return Failed("the store has version {}, and this mogd knows only up to {}; use a newer mogd",
                  version, kVersion);
  }
  return version;
}

absl::Status Migrate(Connection& writer, int64_t version) {
  MOG_RETURN_IF_ERROR(writer.Script(
      "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216; PRAGMA synchronous = 1"));
  if (version == kVersion) return absl::OkStatus();
  return writer.Transaction([&] {
    for (int64_t step = version; step < kVersion; ++step) {
      MOG_RETURN_IF_ERROR(writer.Script(kMigrations[step]));
    }
    return writer.Script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                     kApplicationId, kVersion));
  });
}

void ReadRecord(Row row, v1::AuditRecord& record) {
  record.set_id(row.Number());
  record.set_time_us(row.Number());
  for (std::string* text :
       {record.mutable_kind(), record.mutable_principal(), record.mutable_run_id(),
        record.mutable_source_hash(), record.mutable_action(), record.mutable_target(),
        record.mutable_decision(), record.mutable_reason(), record.mutable_outcome()}) {
    *text = row.Bytes();
  }
  record.set_duration_us(row.Number());
  record.set_call(row.Number());
}

class SqliteStore final : public Store {
 public:
  SqliteStore(Connection writer, Connection reader)
      : writer_(std::move(writer)), reader_(std::move(reader)) {}

  absl::StatusOr<std::vector<Account>> LoadAccounts() override {
    const std::lock_guard lock(reading_);
    std::vector<Account> accounts;
    bool intact = true;
    const auto read = [&](Row row) {
      Account& account = accounts.emplace_back(Account{row.Bytes(), row.Bytes()});
      intact &= account.principal.ParseFromString(row.Bytes());
    };
    MOG_RETURN_IF_ERROR(reader_.Query("SELECT id, token_hash, definition FROM principals", read));
    if (!intact) return Failed("a principal in the store is damaged");
    return accounts;
  }

  absl::Status Commit(const Change& change) override {
    const std::lock_guard lock(writing_);
    MOG_RETURN_IF_ERROR(writer_.Script("PRAGMA synchronous = FULL"));
    const absl::Status status = writer_.Transaction([&] {
      for (const std::string& name : change.removed_names) {
        MOG_RETURN_IF_ERROR(writer_.Execute("DELETE FROM principals WHERE name = ?", name));
      }
      for (const Account& account : change.put) {
        MOG_RETURN_IF_ERROR(writer_.Execute(
            "REPLACE INTO principals VALUES (?, ?, ?, ?)", account.principal.name(), account.id,
            account.token_hash, Blob{account.principal.SerializeAsString()}));
      }
      return Insert(change.records);
    });
    writer_.Script("PRAGMA synchronous = NORMAL").IgnoreError();
    return status;
  }

  absl::Status AppendAudit(const std::vector<v1::AuditRecord>& records) override {
    const std::lock_guard lock(writing_);
    return writer_.Transaction([&] { return Insert(records); });
  }

  absl::StatusOr<v1::ListAuditResponse> ListAudit(const v1::ListAuditRequest& filter) override {
    static const std::string kMatches =
        " FROM audit WHERE id > ?1 AND id <= ?2 AND time_us >= ?3 AND ?4 IN ('', principal)"
        " AND ?5 IN ('', run_id) AND ?6 IN ('', kind) AND ?7 IN ('', decision)"
        " AND (?8 IN ('', action) OR substr(action, 1, length(?8) + 1) = ?8 || '.')";
    const std::lock_guard lock(reading_);
    MOG_ASSIGN_OR_RETURN(const int64_t newest, reader_.Number("SELECT max(id) FROM audit"));
    auto after = static_cast<int64_t>(filter.after_id());
    const auto query = [&](const std::string& sql, int64_t count, const Connection::OnRow& on_row) {
      return reader_.Query(sql, on_row, after, newest, filter.since_us(), filter.principal(),
                           filter.run_id(), filter.kind(), filter.decision(), filter.action(),
                           count);
    };
    if (filter.tail() != 0) {
      MOG_RETURN_IF_ERROR(query("SELECT id" + kMatches + " ORDER BY id DESC LIMIT 1 OFFSET ?9",
                                static_cast<int64_t>(std::min<uint64_t>(filter.tail(), newest)),
                                [&](Row row) { after = row.Number(); }));
    }
    const int64_t page = filter.limit() ? std::min<int64_t>(filter.limit(), kMaxPage) : kMaxPage;
    v1::ListAuditResponse response;
    MOG_RETURN_IF_ERROR(query("SELECT *" + kMatches + " ORDER BY id LIMIT ?9", page,
                              [&](Row row) { ReadRecord(row, *response.add_records()); }));
    response.set_more(response.records_size() == page);
    response.set_next_after_id(response.more() ? response.records().rbegin()->id()
                                               : std::max(after, newest));
    return response;
  }

  absl::StatusOr<bool> PruneAudit(uint64_t max_records, int64_t before_us) override {
    const std::lock_guard lock(writing_);
    MOG_ASSIGN_OR_RETURN(const int64_t oldest, writer_.Number("SELECT min(id) FROM audit"));
    MOG_ASSIGN_OR_RETURN(const int64_t newest, writer_.Number("SELECT max(id) FROM audit"));
    // Records go in order, so only the start of the table is ever read.
    const int64_t end = std::min(oldest + kMaxPruned, newest + 1);
    MOG_ASSIGN_OR_RETURN(
        const int64_t kept,
        writer_.Number("SELECT id FROM audit WHERE id > ? AND id < ? AND time_us >= ? "
                       "ORDER BY id LIMIT 1",
                       newest - static_cast<int64_t>(max_records), end, before_us));
    if (newest == 0 || kept == oldest) return false;
    MOG_RETURN_IF_ERROR(writer_.Execute("DELETE FROM audit WHERE id < ?", kept ? kept : end));
    return true;
  }

 private:
  absl::Status Insert(const std::vector<v1::AuditRecord>& records) {
    static const std::string kInsert =
        "INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    for (const v1::AuditRecord& record : records) {
      MOG_RETURN_IF_ERROR(writer_.Execute(
          kInsert, record.time_us(), record.kind(), record.principal(), record.run_id(),
          record.source_hash(), record.action(), record.target(), record.decision(),
          record.reason(), record.outcome(), record.duration_us(), record.call()));
    }
    return absl::OkStatus();
  }

  // Two connections, so that a long search never holds up a call that waits for its record.
  std::mutex writing_;
  Connection writer_;
  std::mutex reading_;
  Connection reader_;
};

absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path) {
  MOG_ASSIGN_OR_RETURN(const int64_t version, StoredVersion(path));
  MOG_ASSIGN_OR_RETURN(Connection writer,
                       Connection::Open(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE));
  MOG_RETURN_IF_ERROR(Migrate(writer, version));
  MOG_ASSIGN_OR_RETURN(Connection reader, Connection::Open(path, SQLITE_OPEN_READONLY));
  return std::make_unique<SqliteStore>(std::move(writer), std::move(reader));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenSqlite(const std::string& path) {
  auto store = Open(path);
  if (!store.ok()) return Within(path, store.status());
  return store;
}

}  // namespace mog::store
