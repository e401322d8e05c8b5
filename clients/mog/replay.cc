#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>

#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/execution.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "clients/mog/timeline.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

constexpr size_t kMaxRecordBytes = size_t{1} << 30;
constexpr size_t kUsualColumns = 100;

struct ReplayFlags {
  std::string path;
  std::string source;
  std::string tier;
  std::string config;
  bool timeline = false;
  bool json = false;
};

size_t Columns() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                         : kUsualColumns;
}

v1::Value ReplayReport(const v1::ReplayResponse& response, const Project& project, bool timeline) {
  v1::Value report = RunReport(response.result(), project);
  policy::Put(report, "divergence",
              response.divergence().empty() ? policy::NullValue()
                                            : policy::StringValue(response.divergence()));
  if (!timeline) return report;
  v1::Value& spans = policy::Put(report, "timeline", policy::ListValue());
  for (const v1::CallSpan& span : response.timeline()) {
    v1::Value& item = policy::Append(spans, policy::MapValue({{"function", span.function()},
                                                              {"target", span.target()},
                                                              {"outcome", span.outcome()}}));
    policy::Put(item, "start_us", policy::UnsignedValue(span.start_us()));
    policy::Put(item, "end_us", policy::UnsignedValue(span.end_us()));
  }
  return report;
}

absl::StatusOr<int> Replay(const ReplayFlags& flags) {
  v1::ReplayRequest request;
  request.set_tier(TierNamed(flags.tier));
  MOG_ASSIGN_OR_RETURN(*request.mutable_record(), policy::ReadFile(flags.path, kMaxRecordBytes));
  MOG_ASSIGN_OR_RETURN(const auto connection, Connection::Open("", flags.config));
  const v1::RunRequest recorded = PeekAtRecord(request.record()).request;
  Project project{.program = recorded.program()};
  if (!flags.source.empty()) {
    MOG_ASSIGN_OR_RETURN(project, Project::Load(flags.source, recorded.program().language()));
    project.program.mutable_options()->insert(recorded.program().options().begin(),
                                              recorded.program().options().end());
    *request.mutable_program() = project.program;
  }
  const absl::StatusOr<v1::ReplayResponse> response = connection->Replay(request);
  if (!response.ok()) return Within(flags.path, response.status());

  const v1::RunResult& result = response->result();
  const std::string& divergence = response->divergence();
  if (flags.json) {
    PrintJson(ReplayReport(*response, project, flags.timeline));
  } else {
    PrintOutput(result.stdout());
    for (const v1::LogEntry& entry : result.logs()) ReportLog(entry);
    if (divergence.empty()) ReportResult(result, recorded.entry(), project);
    if (!divergence.empty()) ReportDiagnostics(result.diagnostics(), project);
    if (flags.timeline) PrintOutput(DrawTimeline(response->timeline(), Columns()));
  }
  if (divergence.empty()) return ExitStatusOf(result, project);
  fmt::print(stderr, "mog: the replay diverged from {}: {}\n", policy::Printable(flags.path),
             policy::Printable(divergence));
  return kExitUnavailable;
}

}  // namespace

Command ReplayCommand() {
  auto flags = std::make_shared<ReplayFlags>();
  return {
      .name = "replay",
      .summary = "Repeat a recorded run offline, with no effect",
      .examples =
          "  mog run report.mog --allow http=api.example.com --record report.rec\n"
          "  mog replay report.rec --timeline\n"
          "  mog replay report.rec --source report-with-prints.mog",
      .options =
          {
              {"FILE", "", "From `mog run --record`", &flags->path, {}, true},
              {"--timeline", "", "Draw the run's calls as a waterfall", &flags->timeline},
              {"--source", "PATH", "Run this instead; it must make the same calls", &flags->source},
              TierOption(flags->tier),
              {"--config", "FILE", "Configure the private daemon", &flags->config},
              {"--json", "", "Print the result as one JSON object", &flags->json},
          },
      .run = [flags] { return ReportingFailure(flags->json, Replay(*flags)); },
  };
}

}  // namespace mog::cli
