#include <filesystem>
#include <set>

#include "clients/mog/commands.h"
#include "clients/mog/local_script.h"
#include "clients/mog/report.h"
#include "clients/mog/save.h"
#include "compiler/languages/syntaxes.h"
#include "compiler/mog/format/format.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

namespace fs = std::filesystem;

constexpr int kExitUnformatted = 1;

struct FmtFlags {
  std::vector<std::string> paths;
  bool check = false;
};

// A folder stands for every script below it that is not hidden.
absl::StatusOr<std::set<std::string>> FindScripts(const std::vector<std::string>& paths) {
  std::set<std::string> scripts;
  for (const std::string& path : paths) {
    std::error_code error;
    if (path == "-" || !fs::is_directory(path, error)) {
      scripts.insert(path);
      continue;
    }
    for (fs::recursive_directory_iterator walk(path, error); !error && walk != fs::end(walk);
         walk.increment(error)) {
      std::error_code dangling;
      if (walk->path().filename().string().starts_with('.')) {
        walk.disable_recursion_pending();
      } else if (walk->path().extension() == ".mog" && walk->is_regular_file(dangling)) {
        scripts.insert(walk->path());
      }
    }
    if (error) return absl::NotFoundError(fmt::format("cannot read {}: {}", path, error.message()));
  }
  return scripts;
}

// Gives the exit status that this file calls for.
absl::StatusOr<int> FormatFile(const std::string& path, bool check) {
  if (languages::ChooseSyntax("", path) != &languages::Syntaxes().front()) {
    return absl::InvalidArgumentError(
        fmt::format("{} is not Mog, the only language with a standard layout", path));
  }
  MOG_ASSIGN_OR_RETURN(LocalScript script, LocalScript::Load(path));
  const source::SourceFile& file = script.sources[LocalScript::kFile];
  const std::optional<std::string> text =
      format::Format(script.sources, LocalScript::kFile, script.max_nesting, script.found);
  if (script.found.has_errors()) {
    script.ReportFound();
    return kExitBadScript;
  }
  if (!text) {
    return absl::InternalError(fmt::format(
        "{} was left as it is, because the standard layout would read differently", file.path()));
  }
  const std::string bytes = source::Encode(*text, file.saved_form());
  const bool changed = bytes != script.bytes;
  if (check) {
    if (changed) PrintOutput(policy::Printable(file.path()) + "\n");
    return changed ? kExitUnformatted : 0;
  }
  if (path == "-") {
    PrintOutput(bytes);
  } else if (changed) {
    MOG_RETURN_IF_ERROR(ReplaceFile(path, bytes));
  }
  return 0;
}

absl::StatusOr<int> FormatAll(const FmtFlags& flags) {
  MOG_ASSIGN_OR_RETURN(const std::set<std::string> scripts, FindScripts(flags.paths));
  int worst = 0;
  for (const std::string& path : scripts) {
    MOG_ASSIGN_OR_RETURN(const int status, FormatFile(path, flags.check));
    worst = std::max(worst, status);
  }
  return worst;
}

}  // namespace

Command FmtCommand() {
  auto flags = std::make_shared<FmtFlags>();
  return {
      .name = "fmt",
      .summary = "Rewrite scripts in the standard layout",
      .examples = "  mog fmt report.mog\n  mog fmt --check .\n  mog fmt - < draft.mog",
      .options =
          {
              {.name = "PATH",
               .help = "Files, folders, or - for standard input and output",
               .into = &flags->paths,
               .required = true},
              {"--check", "", "Change nothing; list the files that would change and exit with 1",
               &flags->check},
          },
      .run = [flags] { return FormatAll(*flags); },
  };
}

}  // namespace mog::cli
