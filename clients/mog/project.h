#pragma once

#include <map>
#include <string>

#include "compiler/languages/syntaxes.h"
#include "mog/v1/runner.pb.h"
#include "policy/status.h"

namespace mog::cli {

// The files that a path on the command line stands for. docs/cli.md gives the rules.
struct Project {
  // `path` is a file, a folder, or "-" for standard input.
  static absl::StatusOr<Project> Load(const std::string& path, const std::string& language);

  // Where the file that the daemon calls `name` is, as the user would write it.
  std::string PathOf(const std::string& name) const;

  v1::Program program;
  std::map<std::string, std::string> paths;
};

// The language that `--lang` names or, if that is empty, the one that the path's ending stands for.
absl::StatusOr<const languages::Syntax*> SyntaxOf(const std::string& path,
                                                  const std::string& language);

inline constexpr char kLanguageHelp[] = "The script's language (default: by its ending, or mog)";

// What a script from standard input is called.
inline constexpr char kStandardInput[] = "<stdin>";

}  // namespace mog::cli
