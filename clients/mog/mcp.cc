#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/mcp_server.h"

namespace mog::cli {
namespace {

struct McpFlags {
  DaemonFlags daemon;
  bool auto_fix = false;
};

absl::StatusOr<int> Serve(const McpFlags& flags) {
  McpTools::Settings settings{.language = flags.daemon.language(), .auto_fix = flags.auto_fix};
  MOG_ASSIGN_OR_RETURN(settings.manifest, flags.daemon.Manifest());
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.daemon.Connect());
  // A bad address, token or manifest is for whoever set up the host to see, and not for the model.
  v1::DescribeRequest probe;
  probe.set_language(settings.language);
  *probe.mutable_manifest() = settings.manifest;
  MOG_RETURN_IF_ERROR(connection->Describe(probe).status());
  ServeMcp(McpTools(*connection, std::move(settings)));
  return 0;
}

}  // namespace

Command McpCommand() {
  auto flags = std::make_shared<McpFlags>();
  Command command{
      .name = "mcp",
      .summary = "Let an MCP host run scripts, over standard input and output",
      .examples =
          "  mog mcp --allow http=api.example.com\n"
          "  mog mcp --config mogd.toml --allow 'tracker=*'",
      .options = {{"--auto-fix", "", "Apply safe fixes before each run", &flags->auto_fix}},
      .run = [flags] { return Serve(*flags); },
  };
  flags->daemon.AddTo(command);
  return command;
}

}  // namespace mog::cli
