#include "clients/mog/report.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "clients/mog/json_report.h"
#include "compiler/source/encoding.h"
#include "policy/json.h"
#include "policy/limits.h"
#include "policy/text.h"
#include "policy/values.h"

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

// Later lines are indented, so that none can pass for a report of its own.
std::string Indented(std::string_view text) {
  std::string out;
  for (const char c : Printable(text, "\n\t")) {
    out += c == '\n' ? "\n    " : std::string(1, c);
  }
  return out;
}

// A line of the text that ran. Empty if that is not at hand.
std::string SourceLine(const v1::StackFrame& frame, const v1::Repair& repair,
                       const Project& project) {
  const auto& files =
      repair.files().count(frame.file()) > 0 ? repair.files() : project.program.files();
  const auto file = files.find(frame.file());
  const std::string text = file == files.end() ? "" : source::Decode(file->second).text;
  const std::vector<std::string_view> lines = policy::Split(text, '\n');
  return frame.line() > 0 && frame.line() <= lines.size() ? policy::Excerpt(lines[frame.line() - 1])
                                                          : "";
}

class Report {
 public:
  Report(const Project& project, bool colour) : project_(project), colour_(colour) {}

  Report& Line(std::string_view line) {
    (text_ += line) += '\n';
    return *this;
  }

  Report& Advice(bool is_fix, std::string_view text) {
    return Line(fmt::format("  {} {}", Styled(kGreen, is_fix ? "fix:" : "help:"), Indented(text)));
  }

  Report& Diagnostics(const DiagnosticList& diagnostics) {
    for (const v1::Diagnostic& diagnostic : diagnostics) {
      const bool warning = diagnostic.severity() == v1::SEVERITY_WARNING;
      const std::string_view style = warning ? kYellow : kRed;
      Heading(diagnostic, style, warning ? "warning" : "error");
      if (const auto lines = policy::Split(diagnostic.excerpt(), '\n'); lines.size() >= 2) {
        Line(Margin(diagnostic.line()) + Printable(lines[0], "\t"));
        Line(Margin("") + Styled(style, lines[1]));
      }
      for (const v1::Fix& fix : diagnostic.fixes()) {
        Advice(fix.safe(), fix.description());
      }
    }
    return *this;
  }

  Report& Repair(const v1::Repair& repair) {
    for (const v1::Diagnostic& diagnostic : repair.applied()) {
      Heading(diagnostic, kGreen, "fixed");
    }
    return *this;
  }

  Report& Log(const v1::LogEntry& entry) {
    const std::string& level = entry.level();
    const std::string_view style = level == "error" ? kRed : level == "warn" ? kYellow : kFaint;
    return Line(Styled(style, "[" + level + "]") + " " + Printable(entry.message(), "\t"));
  }

  // `advice` says how to get the rest of an output that was cut.
  Report& End(const v1::RunResult& result, std::string_view advice) {
    for (const v1::TestResult& test : result.tests()) {
      Test(test);
    }
    if (result.stdout_truncated()) {
      Line(fmt::format("{} output was cut at the output limit; {}", Styled(kYellow, "warning:"),
                       advice));
    }
    const bool explained =
        result.outcome() == v1::OUTCOME_COMPILE_ERROR && result.diagnostics_size() > 0;
    if (result.outcome() != v1::OUTCOME_OK && !explained) {
      const bool is_mistake =
          result.outcome() == v1::OUTCOME_TRAP || result.outcome() == v1::OUTCOME_ERROR;
      const std::string label = is_mistake && !ErrorLabel().empty()
                                    ? std::string(ErrorLabel())
                                    : ShortName(v1::Outcome_Name(result.outcome()));
      Line(Styled(kRed, label + ":") + " " + Indented(result.error().message()));
      Trace(result.error(), result.repair());
    }
    return *this;
  }

  const std::string& text() const { return text_; }
  void Show() const { std::fputs(text_.c_str(), stderr); }

 private:
  std::string Styled(std::string_view style, std::string_view text) const {
    const std::string safe = Printable(text, "\t");
    return colour_ ? fmt::format("\x1b[{}m{}\x1b[0m", style, safe) : safe;
  }

  std::string Margin(const auto& label) const {
    return Styled(kFaint, fmt::format("{:>6} | ", label));
  }

  std::string_view ErrorLabel() const {
    const languages::Syntax* syntax = languages::ChooseSyntax(project_.program.language(), "");
    return syntax != nullptr ? syntax->error_label : "";
  }

  void Heading(const v1::Diagnostic& diagnostic, std::string_view style, std::string_view kind) {
    if (diagnostic.file().empty()) {
      Line(Styled(style, fmt::format("{}[{}]: ", kind, diagnostic.code())) +
           Indented(diagnostic.message()));
      return;
    }
    std::string place = project_.PathOf(diagnostic.file()) + ":";
    if (diagnostic.line() != 0) {
      place += fmt::format("{}:{}:", diagnostic.line(), diagnostic.column());
    }
    if (const std::string_view label = ErrorLabel(); kind == "error" && !label.empty()) {
      std::string message = diagnostic.message();
      message.insert(std::min(message.find('\n'), message.size()), " [" + diagnostic.code() + "]");
      Line(fmt::format("{} {}: {}", Styled(kBold, place), Styled(style, label), Indented(message)));
      return;
    }
    Line(fmt::format("{} {} {}", Styled(kBold, place),
                     Styled(style, fmt::format("{}[{}]:", kind, diagnostic.code())),
                     Indented(diagnostic.message())));
  }

  void Test(const v1::TestResult& test) {
    const std::string name = Printable(test.name());
    if (test.passed()) {
      Line(fmt::format("{} {}", Styled(kGreen, "passed:"), name));
      return;
    }
    Line(fmt::format("{} {}", Styled(kRed, "failed:"), name));
    Line(fmt::format("  {}:{}: {}", Printable(project_.PathOf(test.file())), test.line(),
                     Indented(test.message())));
  }

  void Trace(const v1::Error& error, const v1::Repair& repair) {
    if (error.trace_size() > 0) {
      if (const std::string line = SourceLine(error.trace(0), repair, project_); !line.empty()) {
        Line(Margin(error.trace(0).line()) + Printable(line, "\t"));
      }
    }
    for (int i = 0; i < error.trace_size(); ++i) {
      const v1::StackFrame& frame = error.trace(i);
      int repeats = 0;
      while (i + 1 < error.trace_size() &&
             error.trace(i + 1).SerializeAsString() == frame.SerializeAsString()) {
        ++i;
        ++repeats;
      }
      Line(fmt::format("  at {} ({}:{}){}", Printable(frame.function()),
                       Printable(project_.PathOf(frame.file())), frame.line(),
                       repeats > 0 ? fmt::format(", {} times", repeats + 1) : ""));
    }
  }

  const Project& project_;
  bool colour_;
  std::string text_;
};

}  // namespace

void ReportDiagnostics(const DiagnosticList& diagnostics, const Project& project) {
  Report(project, UsesColour()).Diagnostics(diagnostics).Show();
}

void ReportRepair(const v1::Repair& repair, const Project& project) {
  Report(project, UsesColour()).Repair(repair).Show();
}

void ReportLog(const v1::LogEntry& entry) { Report({}, UsesColour()).Log(entry).Show(); }

void ReportApproval(const v1::Approval& approval) {
  Report({}, UsesColour())
      .Line(Printable(
          fmt::format("{} is waiting for approval: {}", approval.function(), approval.target())))
      .Advice(false, "an operator can give it with: mogctl approve " + approval.id())
      .Show();
}

void ReportEnd(const v1::RunResult& result, const Project& project) {
  Report report(project, UsesColour());
  report.End(result, "see --limit output=");
  if (result.outcome() == v1::OUTCOME_DENIED) {
    report.Advice(false, "give --allow CAP[=SCOPE]; a shared daemon also needs `mogctl grant`");
  } else if (const std::string& limit = result.error().limit();
             std::ranges::count(policy::AllLimits(), limit, &policy::Limit::name) > 0) {
    report.Advice(false, fmt::format("see --limit {}=", limit));
  }
  report.Show();
}

std::string TextForModel(const v1::RunResult& result) {
  const Project none;
  Report report(none, false);
  if (const std::string_view output = result.stdout(); !output.empty()) {
    report.Line(output.substr(0, output.size() - (output.ends_with('\n') ? 1 : 0)));
  }
  for (const v1::LogEntry& entry : result.logs()) {
    report.Log(entry);
  }
  if (policy::IsPresent(result.value())) {
    report.Line("result: " + policy::ToJson(result.value()));
  } else if (result.outcome() == v1::OUTCOME_OK && result.exit_code() != 0) {
    report.Line(fmt::format("exit status: {}", result.exit_code()));
  }
  report.Repair(result.repair()).Diagnostics(result.diagnostics()).End(result, "print less");
  if (result.outcome() == v1::OUTCOME_COMPILE_ERROR) {
    report.Line("Nothing ran. Correct the script and run it again.");
  }
  return report.text().empty() ? "The script finished, and printed nothing.\n" : report.text();
}

std::string TextForModel(const v1::CheckResponse& response) {
  const Project none;
  Report report(none, false);
  report.Diagnostics(response.diagnostics());
  if (response.ok()) {
    report.Line("The script has no errors.");
  }
  if (!response.required_capabilities().empty()) {
    report.Line(fmt::format("It requires: {}.", fmt::join(response.required_capabilities(), ", ")));
  }
  return report.text();
}

void PrintOutput(std::string_view text) {
  static const bool terminal = isatty(STDOUT_FILENO) != 0;
  const std::string shown = terminal ? Printable(text, "\n\r\t") : std::string(text);
  std::fwrite(shown.data(), 1, shown.size(), stdout);
  std::fflush(stdout);
}

}  // namespace mog::cli
