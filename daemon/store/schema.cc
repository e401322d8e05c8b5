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
