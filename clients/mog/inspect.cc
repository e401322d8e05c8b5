#include "clients/mog/commands.h"
#include "clients/mog/local_script.h"
#include "clients/mog/report.h"
#include "compiler/mog/syntax/dump.h"
#include "compiler/mog/syntax/parser.h"

namespace mog::cli {
namespace {

enum class View { kTokens, kTree };

absl::StatusOr<int> Inspect(const std::string& path, View view) {
  MOG_ASSIGN_OR_RETURN(LocalScript script, LocalScript::Load(path));
  syntax::Lexed lexed;
  const auto tree =
      syntax::Parse(script.sources, LocalScript::kFile, script.max_nesting, script.found, &lexed);
  PrintOutput(view == View::kTree ? Dump(*tree) : Dump(lexed, script.sources[LocalScript::kFile]));
  script.ReportFound();
  return script.found.has_errors() ? kExitBadScript : 0;
}

Command InspectCommand(const std::string& name, std::string summary, View view) {
  auto path = std::make_shared<std::string>();
  return {
      .name = name,
      .summary = std::move(summary),
      .examples = "  mog " + name + " report.mog",
      .options = {{.name = "FILE",
                   .help = "A script, or - for standard input",
                   .into = path.get(),
                   .required = true}},
      .run = [path, view] { return Inspect(*path, view); },
  };
}

}  // namespace

Command TokensCommand() {
  return InspectCommand("tokens", "List a script's tokens and comments", View::kTokens);
}

Command ParseCommand() {
  return InspectCommand("parse", "Print a script's syntax tree", View::kTree);
}

}  // namespace mog::cli
