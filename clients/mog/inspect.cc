#include "clients/mog/commands.h"
#include "clients/mog/local_script.h"
#include "clients/mog/report.h"
#include "compiler/languages/syntaxes.h"

namespace mog::cli {
namespace {

using parsing::View;

struct InspectFlags {
  std::string path;
  std::string language;
};

absl::StatusOr<int> Inspect(const InspectFlags& flags, View view) {
  MOG_ASSIGN_OR_RETURN(const languages::Syntax* syntax, SyntaxOf(flags.path, flags.language));
  MOG_ASSIGN_OR_RETURN(LocalScript script, LocalScript::Load(flags.path));
  PrintOutput(syntax->show({script.sources, script.max_nesting, script.found}, view));
  script.ReportFound();
  return script.found.has_errors() ? kExitBadScript : 0;
}

Command InspectCommand(const std::string& name, std::string summary, View view) {
  auto flags = std::make_shared<InspectFlags>();
  return {
      .name = name,
      .summary = std::move(summary),
      .examples = "  mog " + name + " report.mog",
      .options = {{.name = "FILE",
                   .help = "A script, or - for standard input",
                   .into = &flags->path,
                   .required = true},
                  {"--lang", "NAME", kLanguageHelp, &flags->language}},
      .run = [flags, view] { return Inspect(*flags, view); },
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
