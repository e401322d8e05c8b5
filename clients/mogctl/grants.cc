#include "policy/grants.h"

#include <algorithm>
#include <ctime>

#include "clients/mogctl/commands.h"
#include "clients/mogctl/notation.h"
#include "clients/mogctl/output.h"
#include "policy/values.h"

namespace mog::ctl {
namespace {

bool HasExpired(const v1::Grant& grant) {
  return grant.expires_ms() != 0 && grant.expires_ms() / 1000 < time(nullptr);
}

v1::Value GrantValue(const std::string& principal, const v1::Grant& grant) {
  v1::Value value = policy::MapValue({{"principal", principal}});
  value.MergeFrom(ToValue(grant));
  return value;
}

absl::StatusOr<v1::Grant> RuleOf(const Arguments& arguments) {
  v1::Grant grant = ParsePermission(arguments.permission);
  grant.set_deny(arguments.deny);
  MOG_RETURN_IF_ERROR(CheckScopeIsThere(arguments.permission));
  return grant;
}

}  // namespace

absl::StatusOr<int> Grant(const Admin& admin, const Arguments& arguments) {
  v1::AddGrantRequest request;
  request.set_principal(arguments.name);
  v1::Grant& grant = *request.mutable_grant();
  MOG_ASSIGN_OR_RETURN(grant, RuleOf(arguments));
  if (arguments.expires) {
    MOG_ASSIGN_OR_RETURN(const int64_t expires, ParseMoment(*arguments.expires, 1));
    grant.set_expires_ms(expires);
    if (HasExpired(grant)) return Invalid("--expires {} is in the past", *arguments.expires);
  }
  if (arguments.rate) {
    MOG_ASSIGN_OR_RETURN(*grant.mutable_rate(), ParseRate(*arguments.rate));
  }
  grant.set_ask(arguments.ask);
  if (arguments.ask_timeout) {
    MOG_RETURN_IF_ERROR(Within("--ask-timeout", SetAskTimeout(grant, *arguments.ask_timeout)));
  }
  if (arguments.budget) MOG_RETURN_IF_ERROR(SetBudget(grant, *arguments.budget));
  if (!arguments.limits.empty()) {
    MOG_RETURN_IF_ERROR(SetLimits(*grant.mutable_ceilings(), arguments.limits));
  }
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::AddGrantResponse>(request));
  std::ranges::for_each(response.warnings(), PrintNote);
  arguments.json ? PrintJson(GrantValue(arguments.name, grant))
                 : PrintLine(fmt::format("{}: {}", arguments.name, policy::DescribeGrant(grant)));
  return 0;
}

absl::StatusOr<int> Revoke(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(const v1::Grant rule, RuleOf(arguments));
  v1::RevokeGrantRequest request;
  request.set_principal(arguments.name);
  request.set_capability(rule.capability());
  request.set_scope(rule.scope());
  request.set_deny(rule.deny());
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::RevokeGrantResponse>(request));
  if (arguments.json) {
    PrintJson(ToValue(response));
    return 0;
  }
  for (const v1::Grant& grant : response.revoked()) {
    PrintLine(fmt::format("{}: revoked {}", arguments.name, policy::DescribeGrant(grant)));
  }
  for (const v1::Grant& grant : response.remaining()) {
    PrintLine(fmt::format("{}: still has {}", arguments.name, policy::DescribeGrant(grant)));
  }
  return 0;
}

absl::StatusOr<int> ListGrants(const Admin& admin, const Arguments& arguments) {
  v1::ListPrincipalsRequest request;
  request.set_name(arguments.name);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::ListPrincipalsResponse>(request));
  Table table({"PRINCIPAL", "EFFECT", "CAPABILITY", "SCOPE", "CONDITIONS"});
  v1::Value list = policy::ListValue();
  for (const v1::Principal& principal : response.principals()) {
    for (const v1::Grant& grant : principal.grants()) {
      policy::Append(list, GrantValue(principal.name(), grant));
      table.Add({principal.name(), grant.deny() ? "deny" : "allow", grant.capability(),
                 grant.scope(),
                 (HasExpired(grant) ? "EXPIRED: " : "") + policy::DescribeConditions(grant)});
    }
  }
  arguments.json ? PrintJson(list) : table.Flush();
  return 0;
}

absl::StatusOr<int> Explain(const Admin& admin, const Arguments& arguments) {
  const v1::Grant asked = ParsePermission(arguments.permission);
  v1::ExplainRequest request;
  request.set_principal(arguments.name);
  request.set_capability(asked.capability());
  request.set_target(asked.scope());
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::ExplainResponse>(request));
  arguments.json ? PrintJson(ToValue(response)) : PrintLine(response.reason());
  return 0;
}

absl::StatusOr<int> Apply(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(v1::ApplyRequest request, ReadGrantsFile(arguments.file));
  request.set_dry_run(arguments.dry_run);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::ApplyResponse>(request));
  std::ranges::for_each(response.warnings(), PrintNote);
  if (arguments.json) {
    PrintJsonList(response.changes());
  } else if (response.changes().empty()) {
    PrintLine("nothing to change");
  } else {
    Table table({"PRINCIPAL", "CHANGE", "DETAIL"});
    for (const auto& change : response.changes()) {
      table.Add({change.principal(), change.action(),
                 change.token().empty() ? change.detail() : "token " + change.token()});
    }
    table.Flush();
    if (arguments.dry_run) PrintLine("dry run: nothing was changed");
  }
  return 0;
}

}  // namespace mog::ctl
