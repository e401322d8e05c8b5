#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "daemon/store/store.h"

namespace mog::access {

// An operator's changes to principals and grants. Each is checked, then stored together with its
// audit records, then put in force, and only then acknowledged. Every function blocks, so any
// thread but the loop's may call it.
class Accounts {
 public:
  // Puts a stored change in force, and returns when it is.
  using Enforce = std::function<void(const store::Change&)>;

  // `initial` is taken to be in force.
  Accounts(store::Store& store, const store::News& initial, Enforce enforce);

  // Puts in force what other replicas have changed.
  absl::Status CatchUp(store::Connection& connection);
  // Calls `operation`, which uses one of the functions below, on accounts that are up to date; and
  // again if another replica changes them first.
  template <typename Operation>
  auto OnLatest(const Operation& operation) -> decltype(operation()) {
    for (int attempt = 1;; ++attempt) {
      MOG_RETURN_IF_ERROR(Refresh());
      auto result = operation();
      if (!absl::IsAborted(result.status()) || attempt == kMaxAttempts) return result;
    }
  }

  absl::StatusOr<v1::CreatePrincipalResponse> Create(const v1::CreatePrincipalRequest& request);
  absl::StatusOr<v1::UpdatePrincipalResponse> Update(const v1::UpdatePrincipalRequest& request);
  absl::StatusOr<v1::ListPrincipalsResponse> List(const v1::ListPrincipalsRequest& request);
  absl::StatusOr<v1::DeletePrincipalResponse> Delete(const v1::DeletePrincipalRequest& request);
  absl::StatusOr<v1::RotateTokenResponse> Rotate(const v1::RotateTokenRequest& request);
  absl::StatusOr<v1::AddGrantResponse> Grant(const v1::AddGrantRequest& request);
  absl::StatusOr<v1::RevokeGrantResponse> Revoke(const v1::RevokeGrantRequest& request);
  absl::StatusOr<v1::ApplyResponse> Apply(const v1::ApplyRequest& request);
  absl::StatusOr<v1::ExplainResponse> Explain(const v1::ExplainRequest& request);

 private:
  static constexpr int kMaxAttempts = 100;

  absl::Status Refresh();
  absl::StatusOr<store::Account> Get(const std::string& name) const;
  absl::Status Check(const store::Change& change) const;
  absl::Status Commit(const store::Change& change);
  void Adopt(const store::Change& change, int64_t revision);

  store::Store& store_;
  Enforce enforce_;
  std::mutex mutex_;
  std::map<std::string, store::Account> accounts_;
  int64_t revision_;
};

absl::Status NoSuchPrincipal(const std::string& name);

// The record of something that an operator did.
v1::AuditRecord AdminRecord(std::string action, std::string principal, std::string target);

}  // namespace mog::access
