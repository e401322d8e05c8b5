#pragma once

// A shell completes a command line by asking the program itself, so no script goes stale.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cli/command.h"

namespace mog::cli {

// As the first argument: print the candidates for the last of the other arguments, one a line.
inline constexpr std::string_view kCompleteWord = "__complete";

// Empty unless `shell` is "bash", "zsh" or "fish".
std::string CompletionScript(std::string_view program, std::string_view shell);

Command CompletionCommand(const std::string& program);

// What the last of `words` may become. With none, the shell offers file names.
std::vector<std::string> Completions(const std::vector<Command>& commands,
                                     std::span<const std::string> words);

}  // namespace mog::cli
