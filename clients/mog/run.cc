#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/execution.h"
#include "clients/mog/input_lines.h"
#include "clients/mog/json_report.h"
#include "clients/mog/save.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

struct RunFlags {
  DaemonFlags daemon;
  std::string path;
  std::string entry;
  std::string args;
  std::string events;
  std::string tier;
  std::string seed;
  std::string record;
  bool auto_fix = false;
  bool json = false;
};

// The flag's own text, or for @FILE that file's.
absl::StatusOr<std::string> TextOf(const std::string& flag) {
  if (!flag.starts_with('@')) {
    return flag;
  }
  MOG_ASSIGN_OR_RETURN(std::string bytes,
                       policy::ReadFile(flag.substr(1), policy::MaximumLimits().call_bytes()));
  return policy::DecodeText(std::move(bytes));
}

absl::StatusOr<v1::Arguments> ReadArguments(const std::string& flag) {
  MOG_ASSIGN_OR_RETURN(const std::string text, TextOf(flag));
  return ParseArguments(text);
}

absl::Status ReadEvents(const std::string& flag, v1::RunRequest& request) {
  MOG_ASSIGN_OR_RETURN(const std::string text, TextOf(flag));
  return ParseEvents(text, request);
}

absl::StatusOr<v1::RunRequest> RequestFor(const RunFlags& flags) {
  v1::RunRequest request;
  MOG_ASSIGN_OR_RETURN(*request.mutable_manifest(), flags.daemon.Manifest());
  request.set_entry(policy::ToValidUtf8(flags.entry));
  request.set_tier(TierNamed(flags.tier));
  request.set_auto_fix(flags.auto_fix);
  if (!flags.record.empty()) {
    // Now, and not after the script has had its effects.
    MOG_RETURN_IF_ERROR(CheckSavable(flags.record));
    request.set_record(true);
  }
  if (!flags.args.empty()) {
    absl::StatusOr<v1::Arguments> arguments = ReadArguments(flags.args);
    MOG_RETURN_IF_ERROR(Within("--args", arguments.status()));
    *request.mutable_args() = *std::move(arguments);
  }
  if (!flags.events.empty()) {
    MOG_RETURN_IF_ERROR(Within("--events", ReadEvents(flags.events, request)));
  }
  if (!flags.seed.empty()) {
    const absl::StatusOr<uint64_t> seed = policy::ParseAmount(flags.seed, policy::Unit::kCount);
    MOG_RETURN_IF_ERROR(Within("--seed", seed.status()));
    request.set_seed(*seed);
  }
  return request;
}

absl::StatusOr<int> Run(const RunFlags& flags) {
  MOG_ASSIGN_OR_RETURN(v1::RunRequest request, RequestFor(flags));
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.daemon.Connect());
  MOG_ASSIGN_OR_RETURN(Project project, Project::Load(flags.path, flags.daemon.language()));
  MOG_RETURN_IF_ERROR(flags.daemon.SetOptions(project.program));
  *request.mutable_program() = project.program;
  MOG_RETURN_IF_ERROR(ReadInputLines(request));
  v1::RunResult result;
  MOG_ASSIGN_OR_RETURN(const v1::RunResult end,
                       connection->Execute(std::move(request), [&](v1::ExecuteResponse& event) {
                         return flags.json ? Keep(event, result) : Show(event);
                       }));
  result.MergeFrom(end);
  if (flags.json) {
    PrintJson(RunReport(std::move(result), project));
  } else {
    ReportResult(result, flags.entry, project);
  }
  if (!end.record().empty()) {
    MOG_RETURN_IF_ERROR(SavePrivateFile(flags.record, end.record()));
  } else if (!flags.record.empty()) {
    fmt::print(stderr, "mog: nothing ran, so {} is not written\n", policy::Printable(flags.record));
  }
  return ExitStatusOf(end, project);
}

}  // namespace

Command RunCommand() {
  auto flags = std::make_shared<RunFlags>();
  Command command{
      .name = "run",
      .summary = "Run a script or a project",
      .examples =
          "  mog run report.mog --allow http=api.example.com --allow fs=./out:rw\n"
          "  mog run plugin.mog --entry process --args '[{\"text\": \"a b\"}]' --json",
      .options =
          {
              ProjectOption(flags->path),
              {"--entry", "NAME", "The function to call (default: main)", &flags->entry},
              {"--args", "JSON", "Its arguments: an array, an object or @FILE", &flags->args},
              {"--events", "JSON", R"(Events for its handlers: [{"stream", "data"}] or @FILE)",
               &flags->events},
              TierOption(flags->tier),
              {"--seed", "N", "Seed random numbers", &flags->seed},
              {"--record", "FILE", "Write a record of the run, for `mog replay`", &flags->record},
              {"--auto-fix", "", "Apply safe fixes first, without changing files",
               &flags->auto_fix},
              {"--json", "", "Print the result as one JSON object", &flags->json},
          },
      .run = [flags] { return ReportingFailure(flags->json, Run(*flags)); },
  };
  flags->daemon.AddOptionsTo(command);
  flags->daemon.AddTo(command);
  return command;
}

}  // namespace mog::cli
