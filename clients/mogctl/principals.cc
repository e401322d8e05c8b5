#include "clients/mogctl/commands.h"
#include "clients/mogctl/notation.h"
#include "clients/mogctl/output.h"
#include "policy/grants.h"
#include "policy/values.h"

namespace mog::ctl {
namespace {

absl::Status ReadSettings(const Arguments& arguments, v1::Principal& principal) {
  principal.set_name(arguments.name);
  if (arguments.certificate) principal.set_certificate(*arguments.certificate);
  if (arguments.max_runs) principal.set_max_runs(*arguments.max_runs);
  if (arguments.limits.empty()) return absl::OkStatus();
  return SetLimits(*principal.mutable_ceilings(), arguments.limits);
}

int PrintToken(const Arguments& arguments, const std::string& token) {
  arguments.json ? PrintJson(policy::MapValue({{"name", arguments.name}, {"token", token}}))
                 : PrintLine(token);
  return 0;
}

template <typename Principals>
void PrintTable(const Principals& principals) {
  Table table({"NAME", "GRANTS", "MAX RUNS", "CERTIFICATE", "LIMITS"});
  for (const v1::Principal& principal : principals) {
    table.Add({principal.name(), std::to_string(principal.grants_size()),
               principal.max_runs() ? std::to_string(principal.max_runs()) : "",
               principal.certificate(), policy::DescribeLimits(principal.ceilings())});
  }
  table.Flush();
}

}  // namespace

absl::StatusOr<int> CreatePrincipal(const Admin& admin, const Arguments& arguments) {
  v1::CreatePrincipalRequest request;
  MOG_RETURN_IF_ERROR(ReadSettings(arguments, *request.mutable_principal()));
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::CreatePrincipalResponse>(request));
  return PrintToken(arguments, response.token());
}

absl::StatusOr<int> UpdatePrincipal(const Admin& admin, const Arguments& arguments) {
  v1::UpdatePrincipalRequest request;
  request.set_reset_ceilings(arguments.reset_limits);
  MOG_RETURN_IF_ERROR(ReadSettings(arguments, *request.mutable_principal()));
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::UpdatePrincipalResponse>(request));
  arguments.json ? PrintJson(ToValue(response.principal()))
                 : PrintTable(std::vector{response.principal()});
  return 0;
}

absl::StatusOr<int> ListPrincipals(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(const auto response,
                       admin.Call<v1::ListPrincipalsResponse>(v1::ListPrincipalsRequest()));
  arguments.json ? PrintJsonList(response.principals()) : PrintTable(response.principals());
  return 0;
}

absl::StatusOr<int> DeletePrincipal(const Admin& admin, const Arguments& arguments) {
  v1::DeletePrincipalRequest request;
  request.set_name(arguments.name);
  MOG_RETURN_IF_ERROR(admin.Call<v1::DeletePrincipalResponse>(request).status());
  arguments.json ? PrintJson(policy::MapValue({{"deleted", arguments.name}}))
                 : PrintLine("deleted " + arguments.name);
  return 0;
}

absl::StatusOr<int> RotateToken(const Admin& admin, const Arguments& arguments) {
  v1::RotateTokenRequest request;
  request.set_name(arguments.name);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::RotateTokenResponse>(request));
  return PrintToken(arguments, response.token());
}

}  // namespace mog::ctl
