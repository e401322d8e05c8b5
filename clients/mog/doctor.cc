#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "policy/sandbox/layers.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

constexpr std::string_view kOk = "ok";
constexpr std::string_view kAbsent = "absent";
constexpr std::string_view kUntried = "untried";
constexpr std::string_view kFailed = "failed";

struct DoctorFlags {
  DaemonFlags daemon;
  bool json = false;
};

struct Finding {
  std::string_view group;
  std::string name;
  std::string_view state;
  std::string detail;
};

using Findings = std::vector<Finding>;

Finding Verdict(std::string_view group, std::string name, const std::string& problem,
                const std::string& detail) {
  return {group, std::move(name), problem.empty() ? kOk : kFailed,
          problem.empty() ? detail : problem};
}

void CheckPrograms(Findings& findings) {
  std::error_code ignored;
  std::filesystem::path path = std::filesystem::read_symlink("/proc/self/exe", ignored);
  for (const char* name : {"mog", "mogd", "mogctl", "mog-compiler", "mog-worker", "mog-ml"}) {
    const bool found = access(path.replace_filename(name).c_str(), X_OK) == 0;
    findings.push_back(Verdict("programs", name,
                               found ? "" : fmt::format("{}: {}", path.native(), strerror(errno)),
                               path));
  }
}

void CheckSandbox(Findings& findings) {
  for (const sandbox::Layer& layer : sandbox::SurveyLayers()) {
    const std::string_view without = layer.required ? kFailed : kAbsent;
    findings.push_back(
        {"sandbox", std::string(layer.name), layer.absence.empty() ? kOk : without, layer.absence});
  }
}

// Gives what went wrong, if anything.
std::string Try(Connection& connection, v1::RunRequest request, std::string source) {
  request.mutable_program()->set_source(std::move(source));
  const auto result =
      connection.Execute(std::move(request), [](const auto&) { return std::nullopt; });
  if (!result.ok()) return std::string(MessageOf(result.status()));
  if (result->outcome() == v1::OUTCOME_OK) return "";
  return result->error().message().empty() ? TextForModel(*result) : result->error().message();
}

void CheckTiers(Connection& connection, Findings& findings) {
  for (const auto& [name, tier] :
       {std::pair("quick", v1::TIER_QUICK), std::pair("optimized", v1::TIER_OPTIMIZED)}) {
    v1::RunRequest request;
    request.set_tier(tier);
    findings.push_back(Verdict("runs", name, Try(connection, request, "assert((6 * 7) == 42);"),
                               "a script was compiled and run"));
  }
}

// Statements that change nothing and cost nothing; or empty.
std::string_view HarmlessUse(const v1::Permission& permission) {
  if (permission.capability() == "fs") return R"(_ = await fs.list(".")?;)";
  // The first is PostgreSQL's. SQLite does not look at its file until a table is named.
  if (permission.capability() == "db") {
    return R"mog(if await db.query("SELECT version()") is err(_) {
      _ = await db.query("SELECT count(*) FROM sqlite_master")?;
    })mog";
  }
  if (permission.capability() != "ml") return "";
  return permission.scopes().empty() ? "t := await ml.ones([2, 2])?; _ = await ml.matmul(t, t)?;"
                                     : "_ = await ml.next_batch(1)?;";
}

Finding CheckProvider(Connection& connection, const v1::ConfiguredProvider& provider) {
  const v1::Permission& permission = provider.permission();
  if (permission.capability() == "model") {
    return {"providers", provider.name(), kUntried, provider.detail() + "; a call may be paid for"};
  }
  std::string problem = provider.problem();
  if (const std::string_view use = HarmlessUse(permission); !use.empty()) {
    v1::RunRequest request;
    *request.mutable_manifest()->add_allow() = permission;
    problem =
        Try(connection, request, fmt::format("requires {}; {}", permission.capability(), use));
  }
  return Verdict("providers", provider.name(), problem, provider.detail());
}

void CheckDaemon(const DaemonFlags& flags, Findings& findings) {
  const auto connection = flags.Connect();
  v1::DescribeRequest request;
  request.set_with_providers(true);
  const absl::StatusOr<v1::DescribeResponse> described =
      connection.ok() ? (*connection)->Describe(request) : connection.status();
  findings.push_back(Verdict("runs", "daemon", std::string(MessageOf(described.status())),
                             flags.Server().empty() ? "a private one" : flags.Server()));
  if (!described.ok()) return;
  CheckTiers(**connection, findings);
  for (const v1::ConfiguredProvider& provider : described->providers()) {
    findings.push_back(CheckProvider(**connection, provider));
  }
}

void PrintAsJson(const Findings& findings, bool ok) {
  v1::Value report;
  policy::Put(report, "ok", policy::BoolValue(ok));
  v1::Value& checks = policy::Put(report, "checks", policy::ListValue());
  for (const auto& [group, name, state, detail] : findings) {
    policy::Append(checks, policy::MapValue({{"group", group},
                                             {"name", name},
                                             {"state", state},
                                             {"detail", policy::ToValidUtf8(detail)}}));
  }
  PrintJson(report);
}

void PrintAsText(const Findings& findings) {
  std::string_view heading;
  for (const auto& [group, name, state, detail] : findings) {
    if (std::exchange(heading, group) != group) PrintOutput(fmt::format("{}\n", group));
    const std::string line = fmt::format("{:8} {:20} {}", state, name, detail);
    PrintOutput(fmt::format("  {}\n", policy::Printable(policy::Trim(line))));
  }
}

absl::StatusOr<int> Doctor(const DoctorFlags& flags) {
  Findings findings;
  // This machine says nothing about another daemon's.
  if (flags.daemon.Server().empty()) {
    CheckPrograms(findings);
    CheckSandbox(findings);
  }
  CheckDaemon(flags.daemon, findings);
  const bool ok = std::ranges::count(findings, kFailed, &Finding::state) == 0;
  flags.json ? PrintAsJson(findings, ok) : PrintAsText(findings);
  return ok ? 0 : kExitUnavailable;
}

}  // namespace

Command DoctorCommand() {
  auto flags = std::make_shared<DoctorFlags>();
  Command command{
      .name = "doctor",
      .summary = "Check the programs, the sandbox and each configured provider",
      .examples = "  mog doctor --config mogd.toml",
      .options = {{"--json", "", "Print the checks as one JSON object", &flags->json}},
      .run = [flags] { return Doctor(*flags); },
  };
  flags->daemon.AddConnectionTo(command);
  return command;
}

}  // namespace mog::cli
