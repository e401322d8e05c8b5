#include "daemon/access/accounts.h"

#include <algorithm>
#include <set>

#include "daemon/audit/audit.h"
#include "daemon/crypto/crypto.h"
#include "daemon/loop/clock.h"
#include "policy/grants.h"
#include "policy/text.h"

namespace mog::access {
namespace {

using store::Account;
using store::Change;

constexpr size_t kMaxPrincipals = 100'000;

// The prefix lets a scanner for leaked secrets recognise one.
std::string IssueToken(Account& account) {
  std::string token = "mog_" + crypto::RandomHex(32);
  account.token_hash = crypto::Hash(token);
  return token;
}

Account NewAccount(const std::string& name) {
  Account account{.id = crypto::RandomHex(8)};
  account.principal.set_name(name);
  return account;
}

std::string DescribeSettings(const v1::Principal& principal) {
  std::string text = policy::DescribeLimits(principal.ceilings());
  const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
  if (principal.max_runs() != 0) add(fmt::format("max_runs={}", principal.max_runs()));
  if (!principal.certificate().empty()) add("certificate=" + principal.certificate());
  return text;
}

// Adds `account`, redefined as `wanted`, to the change, with a record of each difference.
void Redefine(Account account, const v1::Principal& wanted, Change& change) {
  const v1::Principal& old = account.principal;
  const size_t records = change.records.size();
  const auto record = [&](const char* action, std::string target) {
    change.records.push_back(AdminRecord(action, wanted.name(), std::move(target)));
  };
  if (DescribeSettings(old) != DescribeSettings(wanted)) {
    record("principal.update", DescribeSettings(wanted));
  }
  for (const v1::Grant& grant : old.grants()) {
    const auto same = [&](const v1::Grant& other) { return policy::SameRule(grant, other); };
    if (std::ranges::none_of(wanted.grants(), same)) record("revoke", policy::DescribeGrant(grant));
  }
  for (const v1::Grant& grant : wanted.grants()) {
    const auto equal = [&](const v1::Grant& other) {
      return policy::SameRule(grant, other) && grant.expires_ms() == other.expires_ms() &&
             policy::DescribeConditions(grant) == policy::DescribeConditions(other);
    };
    if (std::ranges::none_of(old.grants(), equal)) record("grant", policy::DescribeGrant(grant));
  }
  if (change.records.size() == records) return;
  account.principal = wanted;
  change.put.push_back(std::move(account));
}

// Gives its token.
std::string AddNew(const v1::Principal& wanted, Change& change) {
  Account account = NewAccount(wanted.name());
  std::string token = IssueToken(account);
  change.records.push_back(AdminRecord("principal.create", wanted.name(), ""));
  const size_t stored = change.put.size();
  Redefine(account, wanted, change);
  if (change.put.size() == stored) change.put.push_back(std::move(account));
  return token;
}

absl::Status NothingToRevoke(const v1::RevokeGrantRequest& request, const v1::Grant& rule,
                             const v1::RevokeGrantResponse& response) {
  std::string others;
  for (const v1::Grant& grant : response.remaining()) {
    others += (others.empty() ? "; it has: " : "; ") + policy::DescribeGrant(grant);
  }
  return absl::NotFoundError(fmt::format("{} has no rule \"{}\"{}", request.principal(),
                                         policy::Excerpt(policy::DescribeGrant(rule)),
                                         policy::Excerpt(others, 1000)));
}

}  // namespace

absl::Status NoSuchPrincipal(const std::string& name) {
  return absl::NotFoundError(fmt::format("there is no principal \"{}\"; see: mogctl principal list",
                                         policy::Excerpt(name)));
}

v1::AuditRecord AdminRecord(std::string action, std::string principal, std::string target) {
  v1::AuditRecord record;
  record.set_kind("admin");
  record.set_action(std::move(action));
  record.set_principal(std::move(principal));
  record.set_target(std::move(target));
  record.set_decision("allow");
  audit::Stamp(record);
  return record;
}

Accounts::Accounts(store::Store& store, const store::News& initial, Enforce enforce)
    : store_(store), enforce_(std::move(enforce)), revision_(initial.revision) {
  for (const Account& account : initial.changed) accounts_[account.principal.name()] = account;
}

absl::Status Accounts::CatchUp(store::Connection& connection) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(auto news, store::Store::NewsSince(connection, revision_));
  if (!news) return absl::OkStatus();
  Change change{.put = std::move(news->changed)};
  for (const auto& [name, account] : accounts_) {
    if (!std::ranges::binary_search(news->names, name)) change.removed_names.push_back(name);
  }
  for (const Account& account : change.put) {
    const auto old = accounts_.find(account.principal.name());
    // It was deleted, and another was made under its name.
    if (old != accounts_.end() && old->second.id != account.id) {
      change.removed_names.push_back(old->first);
    }
  }
  Adopt(change, news->revision);
  return absl::OkStatus();
}

absl::Status Accounts::Refresh() {
  if (!store_.database().replicated()) return absl::OkStatus();
  return store_.database().Read([this](store::Connection& reader) { return CatchUp(reader); });
}

absl::StatusOr<v1::CreatePrincipalResponse> Accounts::Create(
    const v1::CreatePrincipalRequest& request) {
  const std::lock_guard lock(mutex_);
  const std::string& name = request.principal().name();
  MOG_RETURN_IF_ERROR(policy::Grants::Validate(request.principal()));
  if (accounts_.contains(name)) {
    return absl::AlreadyExistsError(
        fmt::format("{0} already exists; for a new token use: mogctl principal rotate {0}", name));
  }
  Change change;
  v1::CreatePrincipalResponse response;
  response.set_token(AddNew(request.principal(), change));
  MOG_RETURN_IF_ERROR(Commit(change));
  return response;
}

absl::StatusOr<v1::UpdatePrincipalResponse> Accounts::Update(
    const v1::UpdatePrincipalRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(const Account account, Get(request.principal().name()));
  v1::Principal settings = request.principal();
  settings.clear_grants();
  v1::UpdatePrincipalResponse response;
  v1::Principal& wanted = *response.mutable_principal() = account.principal;
  if (request.reset_ceilings()) wanted.clear_ceilings();
  wanted.MergeFrom(settings);
  Change change;
  Redefine(account, wanted, change);
  MOG_RETURN_IF_ERROR(Commit(change));
  return response;
}

absl::StatusOr<v1::ListPrincipalsResponse> Accounts::List(
    const v1::ListPrincipalsRequest& request) {
  const std::lock_guard lock(mutex_);
  v1::ListPrincipalsResponse response;
  if (request.name().empty()) {
    for (const auto& [name, account] : accounts_) *response.add_principals() = account.principal;
  } else {
    MOG_ASSIGN_OR_RETURN(const Account account, Get(request.name()));
    *response.add_principals() = account.principal;
  }
  return response;
}

absl::StatusOr<v1::DeletePrincipalResponse> Accounts::Delete(
    const v1::DeletePrincipalRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_RETURN_IF_ERROR(Get(request.name()).status());
  MOG_RETURN_IF_ERROR(Commit({.removed_names = {request.name()},
                              .records = {AdminRecord("principal.delete", request.name(), "")}}));
  return v1::DeletePrincipalResponse();
}

absl::StatusOr<v1::RotateTokenResponse> Accounts::Rotate(const v1::RotateTokenRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(Account account, Get(request.name()));
  v1::RotateTokenResponse response;
  response.set_token(IssueToken(account));
  MOG_RETURN_IF_ERROR(
      Commit({.put = {account}, .records = {AdminRecord("principal.rotate", request.name(), "")}}));
  return response;
}

absl::StatusOr<v1::AddGrantResponse> Accounts::Grant(const v1::AddGrantRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(const Account account, Get(request.principal()));
  v1::Principal wanted = account.principal;
  const auto same = std::ranges::find_if(*wanted.mutable_grants(), [&](const v1::Grant& grant) {
    return policy::SameRule(grant, request.grant());
  });
  (same == wanted.mutable_grants()->end() ? *wanted.add_grants() : *same) = request.grant();
  MOG_RETURN_IF_ERROR(policy::Grants::Validate(wanted));
  Change change;
  Redefine(account, wanted, change);
  MOG_RETURN_IF_ERROR(Commit(change));
  return v1::AddGrantResponse();
}

absl::StatusOr<v1::RevokeGrantResponse> Accounts::Revoke(const v1::RevokeGrantRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(const Account account, Get(request.principal()));
  v1::Grant rule;
  rule.set_capability(request.capability());
  rule.set_scope(request.scope());
  rule.set_deny(request.deny());
  v1::Principal wanted = account.principal;
  wanted.clear_grants();
  v1::RevokeGrantResponse response;
  for (const v1::Grant& grant : account.principal.grants()) {
    const bool related = grant.capability() == rule.capability();
    if (related && grant.deny() == rule.deny() &&
        (rule.scope().empty() || grant.scope() == rule.scope())) {
      *response.add_revoked() = grant;
      continue;
    }
    *wanted.add_grants() = grant;
    if (related) *response.add_remaining() = grant;
  }
  if (response.revoked().empty()) return NothingToRevoke(request, rule, response);
  Change change;
  Redefine(account, wanted, change);
  MOG_RETURN_IF_ERROR(Commit(change));
  return response;
}

absl::StatusOr<v1::ApplyResponse> Accounts::Apply(const v1::ApplyRequest& request) {
  const std::lock_guard lock(mutex_);
  Change change;
  std::map<std::string, std::string> tokens;
  std::set<std::string> listed;
  for (const v1::Principal& wanted : request.principals()) {
    MOG_RETURN_IF_ERROR(Within(policy::Excerpt(wanted.name()), policy::Grants::Validate(wanted)));
    if (!listed.insert(wanted.name()).second) return Invalid("{} is listed twice", wanted.name());
    if (const auto found = accounts_.find(wanted.name()); found != accounts_.end()) {
      Redefine(found->second, wanted, change);
    } else {
      tokens[wanted.name()] = AddNew(wanted, change);
    }
  }
  for (const auto& [name, account] : accounts_) {
    if (listed.contains(name)) continue;
    v1::Principal wanted = account.principal;
    wanted.clear_grants();
    Redefine(account, wanted, change);
  }
  MOG_RETURN_IF_ERROR(request.dry_run() ? Check(change) : Commit(change));

  v1::ApplyResponse response;
  for (const v1::AuditRecord& record : change.records) {
    v1::ApplyResponse::Change& made = *response.add_changes();
    made.set_principal(record.principal());
    made.set_action(record.action());
    made.set_detail(record.target());
    if (record.action() == "principal.create" && !request.dry_run()) {
      made.set_token(tokens[record.principal()]);
    }
  }
  return response;
}

absl::StatusOr<v1::ExplainResponse> Accounts::Explain(const v1::ExplainRequest& request) {
  const std::lock_guard lock(mutex_);
  MOG_ASSIGN_OR_RETURN(const Account account, Get(request.principal()));
  MOG_ASSIGN_OR_RETURN(const policy::Target target,
                       policy::ParseTarget(request.capability(), request.target()));
  policy::Grants grants;
  MOG_RETURN_IF_ERROR(grants.Replace(account.principal));
  const policy::Grants::Ruling ruling = grants.Decide(target, UnixMillis());
  v1::ExplainResponse response;
  response.set_allowed(ruling.allowed);
  if (ruling.grant != nullptr) *response.mutable_rule() = *ruling.grant;
  response.set_reason(ruling.allowed
                          ? fmt::format("{} is allowed by {}'s rule \"{}\"", target.ToString(),
                                        request.principal(), policy::DescribeGrant(*ruling.grant))
                          : ruling.reason);
  return response;
}

absl::StatusOr<Account> Accounts::Get(const std::string& name) const {
  const auto found = accounts_.find(name);
  if (found != accounts_.end()) return found->second;
  return NoSuchPrincipal(name);
}

// What concerns several principals at once.
absl::Status Accounts::Check(const Change& change) const {
  std::map<std::string_view, std::string_view> certificates;
  for (const auto& [name, account] : accounts_)
    certificates[name] = account.principal.certificate();
  for (const Account& account : change.put) {
    certificates[account.principal.name()] = account.principal.certificate();
  }
  if (certificates.size() > kMaxPrincipals) {
    return Invalid("there may be at most {} principals", kMaxPrincipals);
  }
  std::map<std::string_view, std::string_view> holders;
  for (const auto& [name, certificate] : certificates) {
    if (certificate.empty()) continue;
    if (const auto [holder, is_new] = holders.emplace(certificate, name); !is_new) {
      return Invalid("{} and {} cannot both have the certificate name \"{}\"", holder->second, name,
                     policy::Excerpt(certificate));
    }
  }
  return absl::OkStatus();
}

absl::Status Accounts::Commit(const Change& change) {
  if (change.records.empty()) return absl::OkStatus();
  MOG_RETURN_IF_ERROR(Check(change));
  // A server can commit, and then be lost before it says so.
  const char* failure = store_.database().replicated() ? "the change may not have been made"
                                                       : "nothing was changed: the store failed";
  MOG_RETURN_IF_ERROR(Within(failure, store_.Commit(change, revision_)));
  Adopt(change, revision_ + 1);
  return absl::OkStatus();
}

void Accounts::Adopt(const Change& change, int64_t revision) {
  revision_ = revision;
  for (const std::string& name : change.removed_names) accounts_.erase(name);
  for (const Account& account : change.put) accounts_[account.principal.name()] = account;
  enforce_(change);
}

}  // namespace mog::access
