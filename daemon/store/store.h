#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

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

// What outlives the daemon. Every function blocks, and any thread but the loop's may call it.
class Store {
 public:
  virtual ~Store() = default;

  virtual absl::StatusOr<std::vector<Account>> LoadAccounts() = 0;
  // Once this succeeds, the change survives a loss of power.
  virtual absl::Status Commit(const Change& change) = 0;

  // Once this succeeds, the records survive the daemon's death. The store gives them their ids.
  virtual absl::Status AppendAudit(const std::vector<v1::AuditRecord>& records) = 0;
  virtual absl::StatusOr<v1::ListAuditResponse> ListAudit(const v1::ListAuditRequest& filter) = 0;
  // Deletes a bounded number of the records that are too many or too old. True if it deleted any.
  virtual absl::StatusOr<bool> PruneAudit(uint64_t max_records, int64_t before_us) = 0;
};

// Creates the file or migrates it. One from a newer release is refused and left as it is.
absl::StatusOr<std::unique_ptr<Store>> OpenSqlite(const std::string& path);

}  // namespace mog::store
