#include "daemon/store/durable_runs.h"

#include <fmt/format.h>

#include <algorithm>

#include "policy/text.h"

namespace mog::store {
namespace {

// Of a stored request, journal and spending. A replica leaves a later one to a later release.
// In format 2 the journal may be of edition 2.
constexpr int64_t kFormat = 2;
constexpr int64_t kNever = INT64_MAX;
constexpr int64_t kRunning = v1::RUN_STATE_RUNNING;
constexpr int64_t kSuspended = v1::RUN_STATE_SUSPENDED;
constexpr int64_t kStalled = v1::RUN_STATE_STALLED;
constexpr int64_t kFinished = v1::RUN_STATE_FINISHED;
constexpr int64_t kMaxFaults = 3;
constexpr int64_t kMaxPruned = 100;
constexpr int64_t kMaxListed = 10'000;
// Each replica takes this part of an owner's free room before it counts again.
constexpr int64_t kRoomShares = 16;
constexpr std::chrono::seconds kRoomLife{60};

// Takes a Hold's two members.
const std::string kIsFree = "(started_us > ? OR ? LIKE '%' || id || '%')";

// Takes ?1 and ?2.
const std::string kVisible = " WHERE id = ?1 AND ?2 IN ('', owner) AND expires_us > {now_us}";

absl::Status NoSuchRun(const std::string& id) {
  return absl::NotFoundError(
      fmt::format("there is no durable run \"{}\", or it has expired", policy::Excerpt(id)));
}

bool IsId(const std::string& text) {
  return text.size() <= 64 && text.find_first_not_of("0123456789abcdef") == text.npos;
}

// Of a finished run only the output and the result are kept.
absl::Status DropWorkings(Connection& connection, const std::string& id) {
  for (const std::string table : {"durable_requests", "durable_journals", "approvals"}) {
    MOG_RETURN_IF_ERROR(connection.Execute("DELETE FROM " + table + " WHERE run_id = ?", id));
  }
  return absl::OkStatus();
}

absl::Status Delete(Connection& connection, const std::string& id) {
  MOG_ASSIGN_OR_RETURN(
      const int64_t deleted,
      connection.Changes("DELETE FROM durable_runs WHERE id = ? AND expires_us <= {now_us}", id));
  if (deleted == 0) return absl::OkStatus();
  MOG_RETURN_IF_ERROR(DropWorkings(connection, id));
  return connection.Execute("DELETE FROM durable_output WHERE run_id = ?", id);
}

absl::Status Finish(Connection& connection, const std::string& id, const std::string& result,
                    const Terms& terms) {
  MOG_RETURN_IF_ERROR(DropWorkings(connection, id));
  return connection.Execute(
      "UPDATE durable_runs SET state = ?, fence = fence + 1, due_us = ?, "
      "expires_us = {now_us} + ?, result = ? WHERE id = ?",
      kFinished, kNever, terms.retention_us, Blob{result}, id);
}

absl::StatusOr<bool> RenewOne(Connection& connection, const Lease& lease, const Terms& terms) {
  MOG_ASSIGN_OR_RETURN(
      const int64_t renewed,
      connection.Changes("UPDATE durable_runs SET due_us = {now_us} + ?1, "
                         "expires_us = {now_us} + ?1 + ?2 WHERE id = ?3 AND fence = ?4",
                         terms.lease_us, terms.retention_us, lease.run_id, lease.fence));
  return renewed != 0;
}

// Gives whether it has stalled.
absl::StatusOr<bool> GiveUp(Connection& connection, const std::string& id, const Release& release,
                            const Terms& terms) {
  if (release.state == kFinished) {
    MOG_RETURN_IF_ERROR(Finish(connection, id, release.result, terms));
    return false;
  }
  int64_t delay_us = release.delay_us;
  for (const std::string& approval : release.approvals) {
    MOG_ASSIGN_OR_RETURN(
        const int64_t waiting,
        connection.Number("SELECT count(*) FROM approvals WHERE id = ? AND verdict = 0", approval));
    if (waiting == 0) delay_us = 0;
  }
  if (release.state == kSuspended) {
    // Left by calls that the script gave up just as a daemon died.
    MOG_RETURN_IF_ERROR(connection.Execute(
        "DELETE FROM approvals WHERE run_id = ? AND verdict = 0 AND ? NOT LIKE '%' || id || '%'",
        id, fmt::to_string(fmt::join(release.approvals, " "))));
  }
  MOG_RETURN_IF_ERROR(connection.Execute(
      "UPDATE durable_runs SET state = ?1, fence = fence + 1, due_us = {now_us} + ?2, "
      "expires_us = {now_us} + ?2 + ?3, faults = faults + ?4, result = ?5 WHERE id = ?6",
      int64_t{release.state}, delay_us, terms.retention_us, int64_t{release.fault},
      Blob{release.result}, id));
  MOG_ASSIGN_OR_RETURN(
      const int64_t stalled,
      connection.Changes(
          "UPDATE durable_runs SET state = ?, due_us = ? WHERE id = ? AND faults >= ?", kStalled,
          kNever, id, kMaxFaults));
  return stalled != 0;
}

}  // namespace

absl::Status DurableRuns::TakeRoom(Connection& connection, const NewRun& run, int64_t max_runs) {
  const auto now = std::chrono::steady_clock::now();
  {
    const std::lock_guard lock(mutex_);
    Room& room = rooms_[run.owner];
    if (room.max_runs == max_runs && now < room.expires && room.runs-- > 0) return absl::OkStatus();
    std::erase_if(rooms_, [&](const auto& entry) { return entry.second.expires <= now; });
  }
  MOG_ASSIGN_OR_RETURN(
      const int64_t stored,
      connection.Number("SELECT count(*) FROM durable_runs WHERE owner = ?", run.owner));
  if (stored >= max_runs) {
    return absl::ResourceExhaustedError(
        fmt::format("{} has {} durable runs stored, which is durable.max_per_principal",
                    run.principal, stored));
  }
  const std::lock_guard lock(mutex_);
  rooms_[run.owner] = {(max_runs - stored - 1) / kRoomShares, max_runs, now + kRoomLife};
  return absl::OkStatus();
}

absl::StatusOr<std::string> DurableRuns::Create(const NewRun& run, const Terms& terms,
                                                int64_t max_runs) {
  // Without a key it has one of its own, which no client's can equal.
  const std::string key = run.idempotency_key.empty() ? "-" + run.id : "=" + run.idempotency_key;
  std::string id;
  const auto create = [&](Connection& connection) {
    std::string known_hash;
    int64_t life_us = 0;
    const auto read = [&](Row row) {
      id = row.Bytes();
      known_hash = row.Bytes();
      life_us = row.Number();
    };
    MOG_RETURN_IF_ERROR(
        connection.Query("SELECT id, request_hash, expires_us - {now_us} FROM durable_runs "
                         "WHERE owner = ? AND idempotency_key = ?",
                         read, run.owner, Blob{key}));
    if (life_us > 0) {
      if (known_hash == run.request_hash) return absl::OkStatus();
      return absl::AlreadyExistsError(
          fmt::format("the idempotency key belongs to run {}, whose request was different", id));
    }
    if (!id.empty()) MOG_RETURN_IF_ERROR(Delete(connection, id));
    MOG_RETURN_IF_ERROR(TakeRoom(connection, run, max_runs));
    id = run.id;
    MOG_RETURN_IF_ERROR(connection.Execute(
        "INSERT INTO durable_runs (id, owner, principal, idempotency_key, request_hash, "
        "source_hash, format, state, fence, faults, started_us, due_us, expires_us, spending, "
        "result) VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0, 0, {now_us}, {now_us}, {now_us} + ?, ?, ?)",
        id, run.owner, run.principal, Blob{key}, run.request_hash, run.source_hash, kFormat,
        kRunning, terms.lease_us + terms.retention_us, Blob{""}, Blob{""}));
    return connection.Execute("INSERT INTO durable_requests VALUES (?, ?)", id, Blob{run.request});
  };
  const std::string lock = fmt::format("{} {}", run.owner, policy::PercentEncode(key));
  MOG_RETURN_IF_ERROR(database_.Write({.lock = lock, .flush = true}, create));
  return id;
}

absl::StatusOr<RunView> DurableRuns::View(const std::string& id, const std::string& owner,
                                          int64_t position, int64_t max_batches) {
  if (!IsId(id)) return NoSuchRun(id);
  RunView view;
  const auto read_run = [&](Row row) {
    view.run.set_run_id(id);
    view.run.set_state(static_cast<v1::RunState>(row.Number()));
    view.run.set_started_ms(row.Number() / 1000);
    const int64_t due_us = row.Number();
    if (view.run.state() == kSuspended) view.run.set_wake_ms(due_us / 1000);
    view.run.set_expires_ms(row.Number() / 1000);
    view.spending = row.Bytes();
    view.result = row.Bytes();
  };
  const auto read_output = [&](Row row) {
    const int64_t place = row.Number();
    view.output.emplace_back(place, row.Bytes());
  };
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    MOG_RETURN_IF_ERROR(connection.Query(
        "SELECT state, started_us, due_us, expires_us, spending, result FROM durable_runs" +
            kVisible,
        read_run, id, owner));
    if (view.run.run_id().empty()) return NoSuchRun(id);
    return connection.Query(
        "SELECT place, entries FROM durable_output WHERE run_id = ? AND place >= ? "
        "ORDER BY place LIMIT ?",
        read_output, id, position, max_batches);
  }));
  view.more = std::ssize(view.output) == max_batches;
  return view;
}

absl::Status DurableRuns::Wake(const std::string& id, const std::string& owner) {
  if (!IsId(id)) return NoSuchRun(id);
  return database_.Write({.lock = id}, [&](Connection& connection) {
    return connection.Execute("UPDATE durable_runs SET state = ?3, due_us = {now_us}, faults = 0" +
                                  kVisible + " AND state IN (?4, ?5)",
                              id, owner, kRunning, kSuspended, kStalled);
  });
}

absl::Status DurableRuns::WakeAllStalled() {
  return database_.Write({}, [&](Connection& connection) {
    return connection.Execute(
        "UPDATE durable_runs SET state = ?, due_us = {now_us}, faults = 0 WHERE state = ?",
        kRunning, kStalled);
  });
}

absl::StatusOr<Hold> DurableRuns::HoldAll() {
  Hold hold;
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query("SELECT coalesce(max(started_us), 0) FROM durable_runs",
                            [&](Row row) { hold.until_us = row.Number(); });
  }));
  return hold;
}

absl::StatusOr<std::string> DurableRuns::Cancel(const std::string& id, const std::string& owner,
                                                const std::string& result, const Terms& terms) {
  if (!IsId(id)) return NoSuchRun(id);
  std::string principal;
  MOG_RETURN_IF_ERROR(database_.Write({.lock = id, .flush = true}, [&](Connection& connection) {
    MOG_RETURN_IF_ERROR(connection.Query(
        "SELECT principal FROM durable_runs" + kVisible + " AND state <> ?3",
        [&](Row row) { principal = row.Bytes(); }, id, owner, kFinished));
    return principal.empty() ? absl::OkStatus() : Finish(connection, id, result, terms);
  }));
  return principal;
}

absl::StatusOr<v1::ListRunsResponse> DurableRuns::List(const std::string& principal,
                                                       const Hold& hold) {
  v1::ListRunsResponse response;
  if (principal.find('\0') != principal.npos) return response;
  const auto read = [&](Row row) {
    v1::ListRunsResponse::Run& run = *response.add_runs();
    run.set_kind("durable");
    run.set_run_id(row.Bytes());
    run.set_principal(row.Bytes());
    run.set_source_hash(row.Bytes());
    run.set_age_us(std::max<int64_t>(row.Number(), 0));
    const int64_t state = row.Number();
    run.set_state(state == kSuspended ? "suspended" : state == kStalled ? "stalled" : "running");
    if (v1::RunResult result; result.ParseFromString(row.Bytes()) && state != kRunning) {
      run.set_detail(result.error().message());
    }
    if (row.Number() == 0) run.set_state("held");
  };
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query(
        "SELECT id, principal, source_hash, {now_us} - started_us, state, result, "
        "CASE WHEN " +
            kIsFree +
            " THEN 1 ELSE 0 END FROM durable_runs "
            "WHERE state <> ? AND ? IN ('', principal) AND expires_us > {now_us} "
            "ORDER BY started_us LIMIT ?",
        read, hold.until_us, hold.released, kFinished, principal, kMaxListed);
  }));
  return response;
}

absl::StatusOr<std::vector<ClaimedRun>> DurableRuns::Claim(int64_t count, const std::string& except,
                                                           const Hold& hold, const Terms& terms) {
  std::vector<std::string> ids;
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query(
        "SELECT id FROM durable_runs WHERE due_us <= {now_us} AND expires_us > {now_us} "
        "AND format <= ? AND ? NOT LIKE '%' || owner || '%' AND " +
            kIsFree + " ORDER BY due_us LIMIT ?",
        [&](Row row) { ids.push_back(row.Bytes()); }, kFormat, except, hold.until_us, hold.released,
        count);
  }));
  std::vector<ClaimedRun> runs;
  for (const std::string& id : ids) {
    absl::StatusOr<std::optional<ClaimedRun>> run = ClaimOne(id, terms);
    if (!run.ok() && runs.empty()) return run.status();
    if (!run.ok()) break;
    if (*run) runs.push_back(**std::move(run));
  }
  return runs;
}

absl::StatusOr<std::optional<ClaimedRun>> DurableRuns::ClaimOne(const std::string& id,
                                                                const Terms& terms) {
  std::optional<ClaimedRun> run;
  MOG_RETURN_IF_ERROR(database_.Write({.lock = id}, [&](Connection& connection) {
    return connection.Query(
        "UPDATE durable_runs SET state = ?1, fence = fence + 1, due_us = {now_us} + ?2, "
        "expires_us = {now_us} + ?2 + ?3, format = ?5 WHERE id = ?4 AND due_us <= {now_us} "
        "RETURNING fence, owner, principal, spending",
        [&](Row row) { run = {{id, row.Number()}, row.Bytes(), row.Bytes(), row.Bytes()}; },
        kRunning, terms.lease_us, terms.retention_us, id, kFormat);
  }));
  if (!run) return run;
  const auto read_batch = [&](Row row) {
    run->next_position = row.Number() + 1;
    run->journal += row.Bytes();
  };
  // If it is cancelled meanwhile, what is read here never gets past the fence.
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    MOG_RETURN_IF_ERROR(connection.Query(
        "SELECT request FROM durable_requests WHERE run_id = ?",
        [&](Row row) { run->request = row.Bytes(); }, id));
    return connection.Query(
        "SELECT place, entries FROM durable_journals WHERE run_id = ? ORDER BY place", read_batch,
        id);
  }));
  return run;
}

absl::StatusOr<bool> DurableRuns::Write(const Lease& lease, const Batch& batch,
                                        const Terms& terms) {
  const std::string& id = lease.run_id;
  bool stalled = false;
  const auto write = [&](Connection& connection) {
    MOG_ASSIGN_OR_RETURN(const bool held, RenewOne(connection, lease, terms));
    if (!held) return absl::AbortedError("the run has been cancelled or taken over");
    const auto insert = [&](const std::string& table, const std::string& entries) {
      if (entries.empty()) return absl::OkStatus();
      return connection.Execute("INSERT INTO " + table + " VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                                id, batch.position, Blob{entries});
    };
    MOG_RETURN_IF_ERROR(insert("durable_journals", batch.journal));
    MOG_RETURN_IF_ERROR(insert("durable_output", batch.output));
    const bool progressed = !batch.journal.empty() || (batch.release && !batch.release->fault &&
                                                       batch.release->state != kRunning);
    MOG_RETURN_IF_ERROR(
        connection.Execute("UPDATE durable_runs SET spending = ?, faults = faults * ? WHERE id = ?",
                           Blob{batch.spending}, int64_t{!progressed}, id));
    if (!batch.release) return absl::OkStatus();
    MOG_ASSIGN_OR_RETURN(stalled, GiveUp(connection, id, *batch.release, terms));
    return absl::OkStatus();
  };
  MOG_RETURN_IF_ERROR(database_.Write({.lock = id, .flush = batch.flush}, write));
  return stalled;
}

absl::StatusOr<std::vector<Lease>> DurableRuns::Renew(const std::vector<Lease>& leases,
                                                      const Terms& terms) {
  std::vector<Lease> lost;
  MOG_RETURN_IF_ERROR(database_.Write({}, [&](Connection& connection) {
    for (const Lease& lease : leases) {
      MOG_ASSIGN_OR_RETURN(const bool held, RenewOne(connection, lease, terms));
      if (!held) lost.push_back(lease);
    }
    return absl::OkStatus();
  }));
  return lost;
}

absl::Status DurableRuns::EndLeases() {
  return database_.Write({}, [&](Connection& connection) {
    return connection.Execute("UPDATE durable_runs SET due_us = started_us WHERE state = ?",
                              kRunning);
  });
}

absl::StatusOr<bool> DurableRuns::Prune() {
  std::vector<std::string> ids;
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query(
        "SELECT id FROM durable_runs WHERE expires_us <= {now_us} LIMIT ?",
        [&](Row row) { ids.push_back(row.Bytes()); }, kMaxPruned);
  }));
  for (const std::string& id : ids) {
    MOG_RETURN_IF_ERROR(database_.Write(
        {.lock = id}, [&](Connection& connection) { return Delete(connection, id); }));
  }
  return std::ssize(ids) == kMaxPruned;
}

absl::Status DurableRuns::Forget(const std::string& owner) {
  return database_.Write({}, [&](Connection& connection) {
    MOG_RETURN_IF_ERROR(connection.Execute(
        "DELETE FROM approvals WHERE run_id IN (SELECT id FROM durable_runs WHERE owner = ?)",
        owner));
    return connection.Execute(
        "UPDATE durable_runs SET fence = fence + 1, due_us = ?, expires_us = 0 WHERE owner = ?",
        kNever, owner);
  });
}

}  // namespace mog::store
