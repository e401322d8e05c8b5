#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

struct DescribeFlags {
  DaemonFlags daemon;
  bool json = false;
};

absl::StatusOr<int> Describe(const DescribeFlags& flags) {
  v1::DescribeRequest request;
  request.set_language(flags.daemon.language());
  MOG_ASSIGN_OR_RETURN(v1::Manifest manifest, flags.daemon.Manifest());
  if (flags.daemon.has_manifest()) {
    *request.mutable_manifest() = std::move(manifest);
  }
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.daemon.Connect());
  MOG_ASSIGN_OR_RETURN(const v1::DescribeResponse response, connection->Describe(request));
  if (flags.json) {
    PrintJson(policy::MapValue(
        {{"language_card", response.language_card()}, {"capabilities", response.capabilities()}}));
  } else {
    PrintOutput(
        fmt::format("{}\n\n{}", policy::Trim(response.language_card()), response.capabilities()));
  }
  return 0;
}

}  // namespace

Command DescribeCommand() {
  auto flags = std::make_shared<DescribeFlags>();
  Command command{
      .name = "describe",
      .summary = "Print the language card and the capabilities, for a model's prompt",
      .examples = "  mog describe --allow http=api.example.com --allow log",
      .options = {{"--json", "", "Print the two parts as one JSON object", &flags->json}},
      .run = [flags] { return ReportingFailure(flags->json, Describe(*flags)); },
  };
  flags->daemon.AddTo(command);
  return command;
}

}  // namespace mog::cli
