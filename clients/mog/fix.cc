#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "clients/mog/save.h"
#include "compiler/source/encoding.h"

namespace mog::cli {
namespace {

struct FixFlags {
  DaemonFlags daemon;
  std::string path;
  bool json = false;
};

// Goes by the files that were sent, so a daemon cannot name another to be written.
absl::Status Save(const v1::Program& sent, const v1::Repair& repair, const Project& project,
                  bool json) {
  for (const auto& [name, path] : project.paths) {
    const std::string& old_bytes = sent.files().at(name);
    const source::Decoded old = source::Decode(old_bytes);
    const auto repaired = repair.files().find(name);
    // Saving text that could not all be decoded would lose the rest.
    const bool changed = repaired != repair.files().end() && old.error.empty();
    const std::string bytes = changed ? source::Encode(repaired->second, old.form) : old_bytes;
    if (path != kStandardInput) {
      MOG_RETURN_IF_ERROR(changed ? ReplaceFile(path, bytes) : absl::OkStatus());
    } else if (!json) {
      PrintOutput(bytes);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<int> Fix(const FixFlags& flags) {
  v1::CheckRequest request;
  request.set_auto_fix(true);
  MOG_ASSIGN_OR_RETURN(*request.mutable_manifest(), flags.daemon.Manifest());
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.daemon.Connect());
  MOG_ASSIGN_OR_RETURN(Project project, Project::Load(flags.path, flags.daemon.language()));
  *request.mutable_program() = std::move(project.program);
  MOG_ASSIGN_OR_RETURN(const v1::CheckResponse response, connection->Check(request));
  MOG_RETURN_IF_ERROR(Save(request.program(), response.repair(), project, flags.json));
  if (flags.json) {
    PrintJson(CheckReport(response, project));
  } else {
    ReportRepair(response.repair(), project);
    ReportDiagnostics(response.diagnostics(), project);
  }
  return response.ok() ? 0 : kExitBadScript;
}

}  // namespace

Command FixCommand() {
  auto flags = std::make_shared<FixFlags>();
  Command command{
      .name = "fix",
      .summary = "Apply the safe fixes to a script's files, and report what is left",
      .examples = "  mog fix report.mog\n  mog fix - < draft.mog > report.mog",
      .options =
          {
              ProjectOption(flags->path),
              {"--json", "", "Print the result as one JSON object", &flags->json},
          },
      .run = [flags] { return ReportingFailure(flags->json, Fix(*flags)); },
  };
  flags->daemon.AddTo(command);
  return command;
}

}  // namespace mog::cli
