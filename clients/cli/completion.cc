#include "clients/cli/completion.h"

#include <algorithm>
#include <cstdio>
#include <memory>

namespace mog::cli {
namespace {

constexpr char kBash[] = R"sh(_{0}() {{
  mapfile -t COMPREPLY < <("${{COMP_WORDS[0]}}" {1} "${{COMP_WORDS[@]:1:COMP_CWORD}}")
  if [[ "${{COMPREPLY[0]-}}" == *= ]]; then compopt -o nospace 2>/dev/null; fi
}}
complete -o default -F _{0} {0}
)sh";

constexpr char kZsh[] = R"sh(_{0}() {{
  local -a found=(${{(f)"$(${{words[1]}} {1} "${{(@)words[2,CURRENT]}}")"}})
  if (($#found)); then compadd -S '' -- ${{(M)found:#*=}}; compadd -- ${{found:#*=}}; else _files; fi
}}
compdef _{0} {0}
)sh";

constexpr char kFish[] = R"sh(function __{0}
  set -l typed (commandline -ct)
  {0} {1} (commandline -opc)[2..] "$typed"
end
complete -c {0} -a '(__{0})'
)sh";

std::vector<std::string> Candidates(const Command& command, std::string_view previous,
                                    std::string_view typed) {
  const auto values_of = [](const Option& option) {
    return option.choices.empty() ? option.suggestions : option.choices;
  };
  const auto open = std::ranges::find(command.options, previous, &Option::name);
  if (open != command.options.end() && !std::holds_alternative<bool*>(open->into)) {
    return values_of(*open);
  }
  std::vector<std::string> flags = {"--help"};
  std::vector<std::string> operands;
  for (const Option& option : command.options) {
    if (option.name.starts_with('-')) {
      flags.push_back(option.name);
    } else {
      operands = values_of(option);
    }
  }
  return typed.starts_with('-') ? flags : operands;
}

}  // namespace

std::string CompletionScript(std::string_view program, std::string_view shell) {
  const char* script = shell == "bash"   ? kBash
                       : shell == "zsh"  ? kZsh
                       : shell == "fish" ? kFish
                                         : "";
  return fmt::format(fmt::runtime(script), program, kCompleteWord);
}

Command CompletionCommand(const std::string& program) {
  auto shell = std::make_shared<std::string>();
  return {
      .name = "completion",
      .summary = "Print a shell's completion script",
      .examples = fmt::format("  source <({} completion bash)", program),
      .options = {{"SHELL", "", "bash, zsh or fish", shell.get(), {"bash", "zsh", "fish"}, true}},
      .run = [program, shell]() -> absl::StatusOr<int> {
        std::fputs(CompletionScript(program, *shell).c_str(), stdout);
        return 0;
      },
  };
}

std::vector<std::string> Completions(const std::vector<Command>& commands,
                                     std::span<const std::string> words) {
  std::vector<std::string> found;
  for (const Command& command : commands) {
    if (words.size() == 1) {
      found.push_back(command.name);
    } else if (words.size() > 1 && words.front() == command.name) {
      found = Candidates(command, words[words.size() - 2], words.back());
    }
  }
  if (words.size() == 1 && words.back().starts_with('-')) {
    found = {"--help", "--version"};
  }
  std::erase_if(found, [&](const std::string& word) { return !word.starts_with(words.back()); });
  return found;
}

}  // namespace mog::cli
