#pragma once

// Command lines as plain data, so that only one file compiles the parsing library.

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "policy/status.h"

namespace mog::cli {

// From sysexits.h.
inline constexpr int kExitUsage = 64;
inline constexpr int kExitBadScript = 65;
inline constexpr int kExitNoInput = 66;
inline constexpr int kExitUnavailable = 69;
inline constexpr int kExitCannotWrite = 73;
inline constexpr int kExitTryAgain = 75;
inline constexpr int kExitDenied = 77;
inline constexpr int kExitBadConfig = 78;

struct Option {
  // "--entry" for a flag, "FILE" for a positional argument.
  std::string name;
  // What help calls a flag's value.
  std::string value_name;
  std::string help;
  // A list takes a flag each time that it is given, or all the remaining positional arguments.
  std::variant<bool*, std::string*, std::vector<std::string>*> into;
  std::vector<std::string> choices;
  bool required = false;
  // For completion, where any value is accepted.
  std::vector<std::string> suggestions;
};

struct Command {
  std::string name;
  std::string summary;
  std::string examples;
  std::vector<Option> options;
  // Gives the exit status. It owns what the options point to.
  std::function<absl::StatusOr<int>()> run;
};

// Parses the command line and runs one of `commands`. A failure is printed, and its code chooses
// the exit status.
int Main(const std::string& program, const std::string& summary,
         const std::vector<Command>& commands, int argc, char** argv);

int ExitStatusOf(const absl::Status& failure);

}  // namespace mog::cli
