#include "clients/cli/command.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>

#include "clients/cli/completion.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

void AddOption(CLI::App& app, const Option& option) {
  if (bool* const* flag = std::get_if<bool*>(&option.into)) {
    app.add_flag(option.name, **flag, option.help);
    return;
  }
  CLI::Option* added = nullptr;
  if (std::string* const* text = std::get_if<std::string*>(&option.into)) {
    added = app.add_option(option.name, **text, option.help);
  } else {
    added = app.add_option(option.name, *std::get<2>(option.into), option.help);
    added->allow_extra_args(!option.name.starts_with('-'));
  }
  added->option_text(option.value_name.empty() ? " " : option.value_name);
  added->required(option.required);
  if (!option.choices.empty()) {
    added->check(CLI::IsMember(option.choices));
  }
}

}  // namespace

int ExitStatusOf(const absl::Status& failure) {
  switch (failure.code()) {
    case absl::StatusCode::kInvalidArgument:
      return kExitUsage;
    case absl::StatusCode::kNotFound:
      return kExitNoInput;
    case absl::StatusCode::kDataLoss:
      return kExitCannotWrite;
    case absl::StatusCode::kResourceExhausted:
    case absl::StatusCode::kOutOfRange:
      return kExitTryAgain;
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return kExitDenied;
    case absl::StatusCode::kFailedPrecondition:
      return kExitBadConfig;
    default:
      return kExitUnavailable;
  }
}

int Main(const std::string& program, const std::string& summary,
         const std::vector<Command>& commands, int argc, char** argv) {
  if (argc > 1 && argv[1] == kCompleteWord) {
    const std::vector<std::string> words(argv + 2, argv + argc);
    for (const std::string& word : Completions(commands, words)) {
      std::puts(word.c_str());
    }
    return 0;
  }
  CLI::App app(summary, program);
  app.set_version_flag("--version", program + " " MOG_VERSION);
  app.require_subcommand(0, 1);
  for (const Command& command : commands) {
    CLI::App& sub = *app.add_subcommand(command.name, command.summary);
    sub.footer(command.examples.empty() ? "" : "Examples:\n" + command.examples);
    for (const Option& option : command.options) {
      AddOption(sub, option);
    }
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  for (const Command& command : commands) {
    if (!app.got_subcommand(command.name)) {
      continue;
    }
    absl::StatusOr<int> status = command.run();
    if (status.ok() && (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)) {
      status = absl::DataLossError("cannot write to standard output");
    }
    if (!status.ok()) {
      fmt::print(stderr, "{}: {}\n", program, policy::Printable(MessageOf(status.status())));
    }
    return status.ok() ? *status : ExitStatusOf(status.status());
  }
  std::fputs(app.help().c_str(), stderr);
  return kExitUsage;
}

}  // namespace mog::cli
