// Durable runs, as all replicas see them.
//
// Invariants:
// - A run is due when nobody works on it and something should: it is new, its wait is over, or its
//   lease has run out. Any replica may then claim it, which raises its fence.
// - Every write for a run names the fence that it was claimed with, and fails if that has risen. A
//   call with an outside effect starts only after such a write. So a replica that has lost a run,
//   and does not know yet, can start no effect.
// - Cancelling raises the fence too.

#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/database.h"
#include "mog/v1/admin.pb.h"
#include "mog/v1/runner.pb.h"

namespace mog::store {

// The owner is a principal's id.
struct NewRun {
  std::string id;
  std::string owner;
  std::string principal;
  std::string idempotency_key;
  std::string request_hash;
  std::string source_hash;
  std::string request;
};

struct Lease {
  std::string run_id;
  int64_t fence = 0;

  auto operator<=>(const Lease&) const = default;
};

struct ClaimedRun {
  Lease lease;
  std::string owner;
  std::string principal;
  std::string spending;
  std::string request;
  std::string journal;
  int64_t next_position = 0;
};

// How a replica gives a run up.
struct Release {
  // RUN_STATE_RUNNING leaves it for whoever comes next.
  v1::RunState state = v1::RUN_STATE_RUNNING;
  // When it is due, from now.
  int64_t delay_us = 0;
  // It is due at once if any of these has been decided.
  std::vector<std::string> approvals;
  // After several of these with no progress between, it is stalled.
  bool fault = false;
  // A mog.v1.RunResult: how it finished, or the fault.
  std::string result;
};

// Storing the same one again does no harm, so one whose fate is unknown can be retried.
struct Batch {
  int64_t position = 0;
  // New entries, and those of them that are output.
  std::string journal;
  std::string output;
  std::string spending;
  // Whether it must survive a loss of power.
  bool flush = false;
  std::optional<Release> release;
};

struct RunView {
  // Without its result and its approvals.
  v1::DurableRun run;
  std::string spending;
  std::string result;
  // By position. It is read after the rest, so a finished run's is complete unless `more`.
  std::vector<std::pair<int64_t, std::string>> output;
  bool more = false;
};

struct Terms {
  int64_t lease_us = 0;
  int64_t retention_us = 0;
};

// Which runs a daemon leaves alone.
struct Hold {
  bool is_on() const { return until_us >= 0; }

  // Those started up to this time, by the store's clock,
  int64_t until_us = -1;
  // but not these ids.
  std::string released;
};

// Every function blocks. An empty `owner` stands for an operator, who may reach any run.
class DurableRuns {
 public:
  explicit DurableRuns(Database& database) : database_(database) {}

  // Gives the run's id, which is an earlier run's if the idempotency key is known.
  absl::StatusOr<std::string> Create(const NewRun& run, const Terms& terms, int64_t max_runs);
  // With at most `max_batches` of its output, from `position` on.
  absl::StatusOr<RunView> View(const std::string& id, const std::string& owner, int64_t position,
                               int64_t max_batches);
  // Makes a suspended or stalled run due.
  absl::Status Wake(const std::string& id, const std::string& owner);
  absl::Status WakeAllStalled();
  // Gives the name of its principal, or "" if it had finished already.
  absl::StatusOr<std::string> Cancel(const std::string& id, const std::string& owner,
                                     const std::string& result, const Terms& terms);
  // Those that have not finished, oldest first.
  absl::StatusOr<v1::ListRunsResponse> List(const std::string& principal, const Hold& hold);

  // Takes at most `count` runs that are due, but none of the owners in `except`.
  absl::StatusOr<std::vector<ClaimedRun>> Claim(int64_t count, const std::string& except,
                                                const Hold& hold, const Terms& terms);
  // Also renews the lease. ABORTED means that it is lost. Gives whether the run has stalled.
  absl::StatusOr<bool> Write(const Lease& lease, const Batch& batch, const Terms& terms);
  // Gives those that are lost.
  absl::StatusOr<std::vector<Lease>> Renew(const std::vector<Lease>& leases, const Terms& terms);
  // For the only daemon of a store, as it starts: whoever held a lease is dead.
  absl::Status EndLeases();

  // Holds every run that is stored now.
  absl::StatusOr<Hold> HoldAll();

  // Deletes a bounded number of the runs that have expired. True if there may be more.
  absl::StatusOr<bool> Prune();
  // Has all of a deleted principal's runs expire.
  absl::Status Forget(const std::string& owner);

 private:
  absl::StatusOr<std::optional<ClaimedRun>> ClaimOne(const std::string& id, const Terms& terms);
  // Fails if the owner has `max_runs` stored.
  absl::Status TakeRoom(Connection& connection, const NewRun& run, int64_t max_runs);

  // How many more runs an owner may start before its runs are counted again.
  struct Room {
    int64_t runs = 0;
    int64_t max_runs = 0;
    std::chrono::steady_clock::time_point expires;
  };

  Database& database_;
  std::mutex mutex_;
  std::map<std::string, Room> rooms_;
};

}  // namespace mog::store
