#include "daemon/store/store.h"

#include <algorithm>
#include <array>

namespace mog::store {
namespace {

constexpr int64_t kMaxPage = 1000;
constexpr int64_t kMaxPruned = 10'000;
constexpr std::chrono::minutes kSearchPatience{2};
// Replicas commit records out of the order of their ids. Each shares this lock while it writes, so
// that a reader can wait until no earlier id is still to appear.
constexpr char kAuditLock[] = "audit";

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

struct Insertion {
  explicit Insertion(size_t rows) : rows(rows) {
    sql =
        "INSERT INTO audit (time_us, kind, principal, run_id, source_hash, action, target, "
        "decision, reason, outcome, duration_us, call) VALUES ";
    for (size_t row = 0; row < rows; ++row) sql += "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?),";
    sql.pop_back();
  }

  size_t rows;
  std::string sql;
};

// Many rows a statement, since each statement may be a trip across a network.
absl::Status Insert(Connection& writer, std::span<const v1::AuditRecord> records) {
  static const std::array kInsertions = {Insertion(256), Insertion(32), Insertion(4), Insertion(1)};
  std::vector<Parameter> cells;
  for (const Insertion& insertion : kInsertions) {
    for (; records.size() >= insertion.rows; records = records.subspan(insertion.rows)) {
      cells.clear();
      for (const v1::AuditRecord& record : records.first(insertion.rows)) {
        cells.insert(cells.end(),
                     {record.time_us(), record.kind(), record.principal(), record.run_id(),
                      record.source_hash(), record.action(), record.target(), record.decision(),
                      record.reason(), record.outcome(), static_cast<int64_t>(record.duration_us()),
                      static_cast<int64_t>(record.call())});
      }
      MOG_RETURN_IF_ERROR(writer.Run(insertion.sql, cells, nullptr).status());
    }
  }
  return absl::OkStatus();
}

absl::Status Search(Connection& reader, const v1::ListAuditRequest& filter,
                    v1::ListAuditResponse& response) {
  static const std::string kMatches =
      " FROM audit WHERE id > ?1 AND id <= ?2 AND time_us >= ?3 AND ?4 IN ('', principal)"
      " AND ?5 IN ('', run_id) AND ?6 IN ('', kind) AND ?7 IN ('', decision)"
      " AND (?8 IN ('', action) OR substr(action, 1, length(?8) + 1) = ?8 || '.')";
  MOG_ASSIGN_OR_RETURN(const int64_t newest, reader.Number("SELECT max(id) FROM audit"));
  MOG_RETURN_IF_ERROR(reader.AwaitLock(kAuditLock));
  auto after = static_cast<int64_t>(filter.after_id());
  const auto query = [&](const std::string& sql, int64_t count, const Connection::OnRow& on_row) {
    return reader.Query(sql, on_row, after, newest, filter.since_us(), filter.principal(),
                        filter.run_id(), filter.kind(), filter.decision(), filter.action(), count);
  };
  if (filter.tail() != 0) {
    MOG_RETURN_IF_ERROR(query("SELECT id" + kMatches + " ORDER BY id DESC LIMIT 1 OFFSET ?9",
                              static_cast<int64_t>(std::min<uint64_t>(filter.tail(), newest)),
                              [&](Row row) { after = row.Number(); }));
  }
  const int64_t page = filter.limit() ? std::min<int64_t>(filter.limit(), kMaxPage) : kMaxPage;
  MOG_RETURN_IF_ERROR(query("SELECT *" + kMatches + " ORDER BY id LIMIT ?9", page,
                            [&](Row row) { ReadRecord(row, *response.add_records()); }));
  response.set_more(response.records_size() == page);
  response.set_next_after_id(response.more() ? response.records().rbegin()->id()
                                             : std::max(after, newest));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::optional<News>> Store::NewsSince(Connection& connection, int64_t revision) {
  News news;
  MOG_ASSIGN_OR_RETURN(news.revision, connection.Number("SELECT number FROM revision"));
  if (news.revision == revision) return std::nullopt;
  // The number goes back when a backup is restored.
  const int64_t since = news.revision > revision ? revision : 0;
  bool intact = true;
  const auto read = [&](Row row) {
    news.names.push_back(row.Bytes());
    if (row.Number() <= since) return;
    Account& account = news.changed.emplace_back(Account{row.Bytes(), row.Bytes()});
    intact &= account.principal.ParseFromString(row.Bytes());
  };
  MOG_RETURN_IF_ERROR(
      connection.Query("SELECT name, revision, id, token_hash, CASE WHEN revision > ? THEN "
                       "definition END FROM principals ORDER BY name",
                       read, since));
  if (!intact) return Failed("a principal in the store is damaged");
  return news;
}

absl::Status Store::Commit(const Change& change, int64_t revision) {
  const Transaction transaction{.lock = kAuditLock, .share_lock = true, .flush = true};
  return database_->Write(transaction, [&](Connection& writer) -> absl::Status {
    MOG_ASSIGN_OR_RETURN(
        const int64_t won,
        writer.Changes("UPDATE revision SET number = number + 1 WHERE number = ?", revision));
    if (won == 0) return absl::AbortedError("another replica made a change first; try again");
    for (const std::string& name : change.removed_names) {
      MOG_RETURN_IF_ERROR(writer.Execute("DELETE FROM principals WHERE name = ?", name));
    }
    for (const Account& account : change.put) {
      MOG_RETURN_IF_ERROR(
          writer.Execute("INSERT INTO principals (name, id, token_hash, definition, revision) "
                         "VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (name) "
                         "DO UPDATE SET id = ?2, token_hash = ?3, definition = ?4, revision = ?5",
                         account.principal.name(), account.id, account.token_hash,
                         Blob{account.principal.SerializeAsString()}, revision + 1));
    }
    MOG_RETURN_IF_ERROR(writer.Announce());
    return Insert(writer, change.records);
  });
}

absl::Status Store::AppendAudit(const std::vector<v1::AuditRecord>& records) {
  return database_->Write({.lock = kAuditLock, .share_lock = true},
                          [&](Connection& writer) { return Insert(writer, records); });
}

absl::StatusOr<v1::ListAuditResponse> Store::ListAudit(const v1::ListAuditRequest& filter) {
  v1::ListAuditResponse response;
  MOG_RETURN_IF_ERROR(database_->Read(
      [&](Connection& reader) { return Search(reader, filter, response); }, kSearchPatience));
  return response;
}

absl::StatusOr<bool> Store::PruneAudit(uint64_t max_records, int64_t before_us) {
  bool pruned = false;
  MOG_RETURN_IF_ERROR(database_->Write({.lock = "prune"}, [&](Connection& writer) -> absl::Status {
    MOG_ASSIGN_OR_RETURN(const int64_t oldest, writer.Number("SELECT min(id) FROM audit"));
    MOG_ASSIGN_OR_RETURN(const int64_t newest, writer.Number("SELECT max(id) FROM audit"));
    // Records go in order, so only the start of the table is ever read.
    const int64_t end = std::min(oldest + kMaxPruned, newest + 1);
    MOG_ASSIGN_OR_RETURN(
        const int64_t kept,
        writer.Number("SELECT id FROM audit WHERE id > ? AND id < ? AND time_us >= ? "
                      "ORDER BY id LIMIT 1",
                      newest - static_cast<int64_t>(max_records), end, before_us));
    pruned = newest != 0 && kept != oldest;
    if (!pruned) return absl::OkStatus();
    return writer.Execute("DELETE FROM audit WHERE id < ?", kept ? kept : end);
  }));
  return pruned;
}

}  // namespace mog::store
