#include "daemon/store/schema.h"

namespace mog::store {
namespace {

// A store at version N has had the first N of these. Add to the end, and never edit one. During a
// rolling upgrade the previous release still uses the tables, so a step may only add to them.
constexpr const char* kMigrations[] = {
    R"(CREATE TABLE principals (
         name TEXT PRIMARY KEY,
         id TEXT NOT NULL,
         token_hash TEXT NOT NULL,
         -- A mog.v1.Principal, with its grants.
         definition BLOB NOT NULL,
         -- That of the change that last wrote it.
         revision INTEGER NOT NULL
       ) STRICT;
       -- One row, which counts the changes to principals.
       CREATE TABLE revision (number INTEGER NOT NULL) STRICT;
       INSERT INTO revision VALUES (0);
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
    R"(CREATE TABLE durable_runs (
         id TEXT PRIMARY KEY,
         -- The principal's id.
         owner TEXT NOT NULL,
         principal TEXT NOT NULL,
         idempotency_key BLOB NOT NULL,
         request_hash TEXT NOT NULL,
         source_hash TEXT NOT NULL,
         format INTEGER NOT NULL,
         -- A mog.v1.RunState.
         state INTEGER NOT NULL,
         fence INTEGER NOT NULL,
         faults INTEGER NOT NULL,
         started_us INTEGER NOT NULL,
         -- The end of its lease or of its wait.
         due_us INTEGER NOT NULL,
         expires_us INTEGER NOT NULL,
         -- A mog.stored.Spending and a mog.v1.RunResult.
         spending BLOB NOT NULL,
         result BLOB NOT NULL
       ) STRICT;
       CREATE UNIQUE INDEX durable_runs_by_key ON durable_runs (owner, idempotency_key);
       CREATE INDEX durable_runs_by_due ON durable_runs (due_us);
       CREATE INDEX durable_runs_by_expiry ON durable_runs (expires_us);
       -- A mog.v1.RunRequest.
       CREATE TABLE durable_requests (run_id TEXT PRIMARY KEY, request BLOB NOT NULL) STRICT;
       -- A journal, in batches of mog.stored.Entry.
       CREATE TABLE durable_journals (
         run_id TEXT NOT NULL,
         place INTEGER NOT NULL,
         entries BLOB NOT NULL,
         PRIMARY KEY (run_id, place)
       ) STRICT;
       -- The entries of each batch that clients may read.
       CREATE TABLE durable_output (
         run_id TEXT NOT NULL,
         place INTEGER NOT NULL,
         entries BLOB NOT NULL,
         PRIMARY KEY (run_id, place)
       ) STRICT;
       CREATE TABLE approvals (
         id TEXT PRIMARY KEY,
         run_id TEXT NOT NULL,
         principal TEXT NOT NULL,
         durable INTEGER NOT NULL,
         asked_us INTEGER NOT NULL,
         expires_ms INTEGER NOT NULL,
         verdict INTEGER NOT NULL,
         decided_us INTEGER NOT NULL,
         reason BLOB NOT NULL,
         -- A mog.v1.Approval, until it is decided.
         approval BLOB NOT NULL
       ) STRICT;
       CREATE INDEX approvals_by_run ON approvals (run_id);
       CREATE INDEX approvals_by_age ON approvals (verdict, asked_us);
       CREATE INDEX approvals_by_decision ON approvals (decided_us);)",
};

}  // namespace

int64_t SchemaVersion() { return std::size(kMigrations); }

absl::StatusOr<std::string> MigrationFrom(int64_t version) {
  if (version < 0) return Failed("this database is not a store of mogd");
  if (version > SchemaVersion()) {
    return Failed("the store has version {}, and this mogd knows only up to {}; use a newer mogd",
                  version, SchemaVersion());
  }
  std::string sql;
  for (; version < SchemaVersion(); ++version) sql += kMigrations[version];
  return sql;
}

}  // namespace mog::store
