#include "clients/mog/report.h"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "clients/mog/json_report.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

using policy::Printable;

// Select Graphic Rendition codes.
constexpr std::string_view kBold = "1";
constexpr std::string_view kFaint = "2";
constexpr std::string_view kRed = "1;31";
constexpr std::string_view kGreen = "1;32";
constexpr std::string_view kYellow = "1;33";

bool UsesColour() {
  const char* no_colour = std::getenv("NO_COLOR");
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (no_colour == nullptr || no_colour[0] == '\0') &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::string Styled(std::string_view style, std::string_view text) {
  static const bool colour = UsesColour();
  const std::string safe = Printable(text, "\t");
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, safe) : safe;
}

// Later lines are indented, so that none can pass for a report of its own.
std::string Indented(std::string_view text) {
  std::string out;
  for (const char c : Printable(text, "\n\t")) {
    out += c == '\n' ? "\n    " : std::string(1, c);
  }
  return out;
}

void Say(const std::string& line) { std::fputs((line + "\n").c_str(), stderr); }

std::string PlaceOf(const v1::Diagnostic& diagnostic, const Project& project) {
  const std::string path = project.PathOf(diagnostic.file());
  return Styled(kBold, diagnostic.line() == 0 ? path + ":"
                                              : fmt::format("{}:{}:{}:", path, diagnostic.line(),
                                                            diagnostic.column()));
}

void ReportTrace(const v1::Error& error, const Project& project) {
  for (int i = 0; i < error.trace_size(); ++i) {
    const v1::StackFrame& frame = error.trace(i);
    int repeats = 0;
    while (i + 1 < error.trace_size() &&
           error.trace(i + 1).SerializeAsString() == frame.SerializeAsString()) {
      ++i;
      ++repeats;
    }
    Say(fmt::format("  at {} ({}:{}){}", Printable(frame.function()),
                    Printable(project.PathOf(frame.file())), frame.line(),
                    repeats > 0 ? fmt::format(", {} times", repeats + 1) : ""));
  }
}

}  // namespace

void ReportDiagnostics(const DiagnosticList& diagnostics, const Project& project) {
  for (const v1::Diagnostic& diagnostic : diagnostics) {
    const bool warning = diagnostic.severity() == v1::SEVERITY_WARNING;
    const std::string_view style = warning ? kYellow : kRed;
    Say(fmt::format(
        "{} {} {}", PlaceOf(diagnostic, project),
        Styled(style, fmt::format("{}[{}]:", warning ? "warning" : "error", diagnostic.code())),
        Indented(diagnostic.message())));
    if (const auto lines = policy::Split(diagnostic.excerpt(), '\n'); lines.size() >= 2) {
      Say(Styled(kFaint, fmt::format("{:>6} | ", diagnostic.line())) + Printable(lines[0], "\t"));
      Say(Styled(kFaint, fmt::format("{:>6} | ", "")) + Styled(style, lines[1]));
    }
    for (const v1::Fix& fix : diagnostic.fixes()) {
      Say(fmt::format("  {} {}", Styled(kGreen, fix.safe() ? "fix:" : "help:"),
                      Indented(fix.description())));
    }
  }
}

void ReportRepair(const v1::Repair& repair, const Project& project) {
  for (const v1::Diagnostic& diagnostic : repair.applied()) {
    Say(fmt::format("{} {} {}", PlaceOf(diagnostic, project),
                    Styled(kGreen, fmt::format("fixed[{}]:", diagnostic.code())),
                    Indented(diagnostic.message())));
  }
}

void ReportLog(const v1::LogEntry& entry) {
  const std::string& level = entry.level();
  const std::string_view style = level == "error" ? kRed : level == "warn" ? kYellow : kFaint;
  Say(Styled(style, "[" + level + "]") + " " + Printable(entry.message(), "\t"));
}

void ReportEnd(const v1::RunResult& result, const Project& project) {
  if (result.stdout_truncated()) {
    Say(Styled(kYellow, "warning:") + " output was cut at the output limit; see --limit output=");
  }
  const bool explained =
      result.outcome() == v1::OUTCOME_COMPILE_ERROR && result.diagnostics_size() > 0;
  if (result.outcome() == v1::OUTCOME_OK || explained) {
    return;
  }
  Say(Styled(kRed, ShortName(v1::Outcome_Name(result.outcome())) + ":") + " " +
      Indented(result.error().message()));
  ReportTrace(result.error(), project);
}

void PrintOutput(std::string_view text) {
  static const bool terminal = isatty(STDOUT_FILENO) != 0;
  const std::string shown = terminal ? Printable(text, "\n\r\t") : std::string(text);
  std::fwrite(shown.data(), 1, shown.size(), stdout);
  std::fflush(stdout);
}

}  // namespace mog::cli
