#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

struct CheckFlags {
  DaemonFlags daemon;
  std::string path;
  std::string emit;
  std::string tier;
  bool json = false;
};

absl::StatusOr<int> Check(const CheckFlags& flags) {
  v1::CheckRequest request;
  MOG_ASSIGN_OR_RETURN(*request.mutable_manifest(), flags.daemon.Manifest());
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.daemon.Connect());
  MOG_ASSIGN_OR_RETURN(Project project, Project::Load(flags.path, flags.daemon.language()));
  MOG_RETURN_IF_ERROR(flags.daemon.SetOptions(project.program));
  *request.mutable_program() = std::move(project.program);
  request.set_tier(TierNamed(flags.tier));
  if (!flags.emit.empty()) {
    v1::Emit emit = v1::EMIT_UNSPECIFIED;
    v1::Emit_Parse("EMIT_" + policy::Upper(flags.emit), &emit);
    request.set_emit(emit);
  }
  MOG_ASSIGN_OR_RETURN(const v1::CheckResponse response, connection->Check(request));
  if (flags.json) {
    PrintJson(CheckReport(response, project));
  } else {
    ReportDiagnostics(response.diagnostics(), project);
    PrintOutput(response.emitted());
  }
  return response.ok() ? 0 : kExitBadScript;
}

}  // namespace

Command CheckCommand() {
  auto flags = std::make_shared<CheckFlags>();
  Command command{
      .name = "check",
      .summary = "Report a script's mistakes without running it",
      .examples = "  mog check report.mog\n  mog check report.mog --emit llvm --tier optimized",
      .options =
          {
              ProjectOption(flags->path),
              {"--emit",
               "ir|llvm|python|javascript",
               "Print a stage of the compiler, or transpile MOL",
               &flags->emit,
               {"ir", "llvm", "python", "javascript"}},
              TierOption(flags->tier),
              {"--json", "", "Print the result as one JSON object", &flags->json},
          },
      .run = [flags] { return ReportingFailure(flags->json, Check(*flags)); },
  };
  flags->daemon.AddOptionsTo(command);
  flags->daemon.AddTo(command);
  return command;
}

}  // namespace mog::cli
