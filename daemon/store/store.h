#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/database.h"
#include "daemon/store/freshness.h"
#include "mog/v1/admin.pb.h"
#include "policy/status.h"

namespace mog::store {

struct Account {
  // Random, so that a principal made under a deleted one's name inherits nothing of it.
  std::string id;
  std::string token_hash;
  v1::Principal principal;
};

// All of it is stored, or none.
struct Change {
  std::vector<Account> put;
  std::vector<std::string> removed_names;
  std::vector<v1::AuditRecord> records;
};

// How the accounts differ from those of an earlier revision. It may include a later change too.
struct News {
  int64_t revision = 0;
  std::vector<Account> changed;
  // Of all that exist, in order.
  std::vector<std::string> names;
};

// What outlives the daemon. Every function that gives a status blocks, and any thread but the
// loop's may call it.
class Store {
 public:
  explicit Store(std::unique_ptr<Database> database)
      : database_(std::move(database)), freshness_(database_->replicated()) {}

  Database& database() { return *database_; }
  Freshness& freshness() { return freshness_; }

  // Nothing if `revision` is still the latest. Revision 0 has no accounts.
  static absl::StatusOr<std::optional<News>> NewsSince(Connection& connection, int64_t revision);
  // Makes the revision after `revision`, which survives a loss of power. Fails with ABORTED if
  // another replica has made it first.
  absl::Status Commit(const Change& change, int64_t revision);

  // Once this succeeds, the records survive the daemon's death. The store gives them their ids.
  absl::Status AppendAudit(const std::vector<v1::AuditRecord>& records);
  absl::StatusOr<v1::ListAuditResponse> ListAudit(const v1::ListAuditRequest& filter);
  // Deletes a bounded number of the records that are too many or too old. True if it deleted any.
  absl::StatusOr<bool> PruneAudit(uint64_t max_records, int64_t before_us);

 private:
  const std::unique_ptr<Database> database_;
  Freshness freshness_;
};

}  // namespace mog::store
