#include "clients/mogctl/commands.h"
#include "clients/mogctl/output.h"
#include "policy/json.h"
#include "policy/values.h"

namespace mog::ctl {
namespace {

v1::Value ApprovalValue(v1::Approval approval) {
  v1::Value arguments = std::move(*approval.mutable_arguments());
  approval.clear_arguments();
  v1::Value value = ToValue(approval);
  policy::Put(value, "arguments", std::move(arguments));
  return value;
}

// Nothing is cut short, since what is not shown would be approved too.
void Print(const v1::Approval& approval) {
  PrintLine(fmt::format("{}  {}", approval.id(), approval.function()));
  Table table;
  table.Add({" ", "principal", approval.principal()});
  table.Add({" ", "run", approval.run_id()});
  table.Add({" ", "target", approval.target()});
  table.Add({" ", "asked", FormatTime(approval.asked_ms() * 1000)});
  table.Add({" ", "expires", FormatTime(approval.expires_ms() * 1000)});
  for (const v1::Map::Entry& argument : approval.arguments().map_value().entries()) {
    table.Add({" ", argument.key().string_value() + " =", policy::ToJson(argument.value())});
  }
  table.Flush();
}

absl::StatusOr<int> Decide(const Admin& admin, const Arguments& arguments, bool approve) {
  v1::DecideApprovalRequest request;
  request.set_id(arguments.approval_id);
  request.set_approve(approve);
  request.set_reason(arguments.reason);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::DecideApprovalResponse>(request));
  const v1::Approval& approval = response.approval();
  const char* verdict = approve ? "approved" : "denied";
  if (arguments.json) {
    v1::Value value = ApprovalValue(approval);
    policy::Put(value, "decision", policy::StringValue(verdict));
    PrintJson(value);
  } else {
    PrintLine(fmt::format("{} {} for {}: {}", verdict, approval.function(), approval.principal(),
                          approval.target()));
  }
  return 0;
}

}  // namespace

absl::StatusOr<int> ListApprovals(const Admin& admin, const Arguments& arguments) {
  v1::ListApprovalsRequest request;
  request.set_principal(arguments.name);
  request.set_run_id(arguments.run_id);
  v1::Value list = policy::ListValue();
  bool any = false;
  do {
    MOG_ASSIGN_OR_RETURN(const auto page, admin.Call<v1::ListApprovalsResponse>(request));
    for (const v1::Approval& approval : page.approvals()) {
      if (arguments.json) {
        policy::Append(list, ApprovalValue(approval));
        continue;
      }
      if (std::exchange(any, true)) PrintLine("");
      Print(approval);
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  if (arguments.json) {
    PrintJson(list);
  } else if (!any) {
    PrintLine("no call is waiting for approval");
  }
  return 0;
}

absl::StatusOr<int> Approve(const Admin& admin, const Arguments& arguments) {
  return Decide(admin, arguments, true);
}

absl::StatusOr<int> Deny(const Admin& admin, const Arguments& arguments) {
  return Decide(admin, arguments, false);
}

}  // namespace mog::ctl
