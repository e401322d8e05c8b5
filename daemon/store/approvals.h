#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "daemon/store/database.h"
#include "mog/v1/admin.pb.h"

namespace mog::store {

// The numbers are stored.
enum class Verdict { kPending = 0, kApproved = 1, kDenied = 2, kExpired = 3 };

struct Decision {
  std::string id;
  Verdict verdict = Verdict::kPending;
  std::string reason;
  int64_t expires_ms = 0;
};

// The calls that wait for an operator, on whichever replica. Each is decided once: of a yes, a no
// and its expiry, the first to be stored stands. Every function blocks.
class Approvals {
 public:
  explicit Approvals(Database& database) : database_(database) {}

  // Stores it, unless its id is known, and gives what has become of it. That of a durable run stays
  // until the run finishes, so that the answer is there whenever the run resumes.
  absl::StatusOr<Decision> Ask(const v1::Approval& approval, bool durable);
  absl::StatusOr<Decision> Expire(const std::string& id);
  absl::Status Withdraw(const std::string& id);
  // Also wakes its run, if that is suspended.
  absl::StatusOr<v1::Approval> Decide(const v1::DecideApprovalRequest& request);

  absl::StatusOr<v1::ListApprovalsResponse> List(const v1::ListApprovalsRequest& request);
  // For each run that has a call waiting, the id of one approval.
  absl::StatusOr<std::map<std::string, std::string>> ByRun();
  absl::StatusOr<std::vector<Decision>> RecentDecisions();
  // Deletes what runs that died with their daemon have left: all of it, or what has expired.
  absl::Status Prune(bool all);

 private:
  Database& database_;
};

}  // namespace mog::store
