#include "daemon/store/approvals.h"

#include <charconv>

#include "mog/v1/runner.pb.h"
#include "policy/text.h"

namespace mog::store {
namespace {

// With one approval more, a page still fits in what gRPC clients accept by default.
constexpr int64_t kPageBytes = int64_t{2} << 20;
constexpr int64_t kPageSize = 1000;
// A replica that has missed a decision for longer learns of it when the call expires.
constexpr int64_t kRecentUs = 30'000'000;

Decision ReadDecision(Row row) {
  return {row.Bytes(), static_cast<Verdict>(row.Number()), row.Bytes(), row.Number()};
}

absl::Status FindDecision(Connection& connection, const std::string& id, Decision& decision) {
  return connection.Query(
      "SELECT id, verdict, reason, expires_ms FROM approvals WHERE id = ?",
      [&](Row row) { decision = ReadDecision(row); }, id);
}

absl::Status ReadApproval(Connection& connection, const std::string& id, v1::Approval& approval) {
  return connection.Query(
      "SELECT approval FROM approvals WHERE id = ? AND verdict = 0",
      [&](Row row) { approval.ParseFromString(row.Bytes()); }, id);
}

bool IsName(std::string_view text) { return text.find('\0') == text.npos; }

}  // namespace

absl::StatusOr<Decision> Approvals::Ask(const v1::Approval& approval, bool durable) {
  Decision decision{approval.id(), Verdict::kExpired};
  MOG_RETURN_IF_ERROR(database_.Write({.lock = approval.run_id()}, [&](Connection& connection) {
    if (durable) {
      MOG_ASSIGN_OR_RETURN(
          const int64_t live,
          connection.Number("SELECT count(*) FROM durable_runs WHERE id = ? AND state = ?",
                            approval.run_id(), int64_t{v1::RUN_STATE_RUNNING}));
      if (live == 0) return FindDecision(connection, approval.id(), decision);
    }
    const std::string encoded = approval.SerializeAsString();
    MOG_RETURN_IF_ERROR(connection.Execute(
        "INSERT INTO approvals (id, run_id, principal, durable, asked_us, expires_ms, verdict, "
        "decided_us, reason, approval) VALUES (?, ?, ?, ?, {now_us}, ?, 0, 0, ?, ?) "
        "ON CONFLICT DO NOTHING",
        approval.id(), approval.run_id(), approval.principal(), int64_t{durable},
        approval.expires_ms(), Blob{""}, Blob{encoded}));
    return FindDecision(connection, approval.id(), decision);
  }));
  return decision;
}

absl::StatusOr<Decision> Approvals::Expire(const std::string& id) {
  Decision decision{id, Verdict::kExpired};
  MOG_RETURN_IF_ERROR(database_.Write({}, [&](Connection& connection) {
    MOG_RETURN_IF_ERROR(connection.Execute(
        "UPDATE approvals SET verdict = ?, approval = ? WHERE id = ? AND verdict = 0",
        static_cast<int64_t>(Verdict::kExpired), Blob{""}, id));
    return FindDecision(connection, id, decision);
  }));
  return decision;
}

absl::Status Approvals::Withdraw(const std::string& id) {
  return database_.Write({}, [&](Connection& connection) {
    return connection.Execute("DELETE FROM approvals WHERE id = ?", id);
  });
}

absl::StatusOr<v1::Approval> Approvals::Decide(const v1::DecideApprovalRequest& request) {
  const absl::Status gone = absl::NotFoundError(
      fmt::format("no call \"{}\" is waiting for approval; see: mogctl approvals",
                  policy::Excerpt(request.id())));
  if (!IsName(request.id())) return gone;
  v1::Approval approval;
  MOG_RETURN_IF_ERROR(database_.Read(
      [&](Connection& connection) { return ReadApproval(connection, request.id(), approval); }));
  if (approval.id().empty()) return gone;
  const auto decide = [&](Connection& connection) {
    const Verdict verdict = request.approve() ? Verdict::kApproved : Verdict::kDenied;
    MOG_ASSIGN_OR_RETURN(
        const int64_t decided,
        connection.Changes("UPDATE approvals SET verdict = ?, reason = ?, approval = ?, "
                           "decided_us = {now_us} "
                           "WHERE id = ? AND verdict = 0 AND expires_ms > {now_us} / 1000",
                           static_cast<int64_t>(verdict), Blob{request.reason()}, Blob{""},
                           request.id()));
    if (decided == 0) return gone;
    return connection.Execute(
        "UPDATE durable_runs SET due_us = {now_us} WHERE id = ? AND state = ?", approval.run_id(),
        int64_t{v1::RUN_STATE_SUSPENDED});
  };
  MOG_RETURN_IF_ERROR(database_.Write({.lock = approval.run_id(), .flush = true}, decide));
  return approval;
}

absl::StatusOr<v1::ListApprovalsResponse> Approvals::List(const v1::ListApprovalsRequest& request) {
  // A token is the time and the id of the last one shown.
  const std::string& token = request.page_token();
  int64_t after_us = 0;
  const char* end = token.data() + token.size();
  const std::string after_id(std::from_chars(token.data(), end, after_us).ptr, end);
  if (!IsName(token) || (!token.empty() && !after_id.starts_with('-'))) {
    return Invalid("the page token is not one that ListApprovals gave");
  }
  v1::ListApprovalsResponse response;
  if (!IsName(request.principal()) || !IsName(request.run_id())) return response;

  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    std::vector<std::string> ids;
    int64_t bytes = 0;
    std::string last;
    const auto note = [&](Row row) {
      std::string id = row.Bytes();
      if (bytes >= kPageBytes || std::ssize(ids) == kPageSize) {
        return response.set_next_page_token(last);
      }
      last = fmt::format("{}-{}", row.Number(), id);
      bytes += row.Number();
      ids.push_back(std::move(id));
    };
    MOG_RETURN_IF_ERROR(connection.Query(
        std::string("SELECT id, asked_us, length(approval) FROM approvals WHERE ") +
            (request.run_id().empty() ? "?1 = ''" : "run_id = ?1") +
            " AND ?2 IN ('', principal) AND verdict = 0 AND expires_ms > {now_us} / 1000"
            " AND (asked_us > ?3 OR (asked_us = ?3 AND id > ?4)) ORDER BY asked_us, id LIMIT ?5",
        note, request.run_id(), request.principal(), after_us,
        after_id.substr(after_id.empty() ? 0 : 1), kPageSize + 1));
    for (const std::string& id : ids) {
      v1::Approval approval;
      MOG_RETURN_IF_ERROR(ReadApproval(connection, id, approval));
      if (!approval.id().empty()) *response.add_approvals() = std::move(approval);
    }
    return absl::OkStatus();
  }));
  return response;
}

absl::StatusOr<std::map<std::string, std::string>> Approvals::ByRun() {
  std::map<std::string, std::string> waiting;
  const auto read = [&](Row row) {
    const std::string run_id = row.Bytes();
    waiting[run_id] = row.Bytes();
  };
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query(
        "SELECT run_id, min(id) FROM approvals WHERE verdict = 0 GROUP BY run_id", read);
  }));
  return waiting;
}

absl::StatusOr<std::vector<Decision>> Approvals::RecentDecisions() {
  std::vector<Decision> decisions;
  MOG_RETURN_IF_ERROR(database_.Read([&](Connection& connection) {
    return connection.Query(
        "SELECT id, verdict, reason, expires_ms FROM approvals WHERE decided_us > {now_us} - ?",
        [&](Row row) { decisions.push_back(ReadDecision(row)); }, kRecentUs);
  }));
  return decisions;
}

absl::Status Approvals::Prune(bool all) {
  return database_.Write({}, [&](Connection& connection) {
    return connection.Execute(all ? "DELETE FROM approvals WHERE durable = 0"
                                  : "DELETE FROM approvals WHERE durable = 0 AND "
                                    "expires_ms < {now_us} / 1000 - 60000");
  });
}

}  // namespace mog::store
