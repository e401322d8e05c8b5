#include "clients/cli/completion.h"
#include "clients/mog/commands.h"

int main(int argc, char** argv) {
  namespace cli = mog::cli;
  const std::vector<cli::Command> commands = {
      cli::RunCommand(),      cli::CheckCommand(),  cli::FixCommand(),
      cli::DescribeCommand(), cli::ReplayCommand(), cli::ReplCommand(),
      cli::FmtCommand(),      cli::TokensCommand(), cli::ParseCommand(),
      cli::McpCommand(),      cli::DoctorCommand(), cli::CompletionCommand("mog"),
  };
  return cli::Main("mog", "Runs and checks scripts in mogd's sandbox.", commands, argc, argv);
}
