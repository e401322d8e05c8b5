// A session is one growing script. Each input is added to it, and the whole is run again after the
// record of the last run, so that no earlier call is repeated and no earlier output is shown twice.

#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <set>

#include "clients/mog/commands.h"
#include "clients/mog/daemon_flags.h"
#include "clients/mog/execution.h"
#include "clients/mog/repl_dialect.h"
#include "clients/mog/report.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

constexpr char kHelp[] =
    "Type a statement, a declaration, or an expression to see its value.\n"
    "An input that fails is forgotten. Ctrl-C stops one, and Ctrl-D leaves.\n"
    ":source prints the session as a script, :reset forgets it, and :quit leaves.\n";

// The lines of standard input. From a file or a pipe they may be in any encoding that a script may.
class Lines {
 public:
  enum class Got { kLine, kInterrupt, kEnd };

  bool interactive() const { return interactive_; }

  absl::StatusOr<Got> Next(const char* prompt, std::string& line) {
    struct sigaction action = {};
    action.sa_handler = interactive_ ? +[](int) {} : SIG_DFL;
    sigaction(SIGINT, &action, nullptr);
    signal(SIGTERM, SIG_DFL);
    if (interactive_) std::fputs(prompt, stderr);
    while (!ended_ && unread_.find('\n', next_) == unread_.npos) {
      char block[4096];
      const ssize_t size = read(STDIN_FILENO, block, sizeof block);
      if (size < 0 && errno == EINTR) return Got::kInterrupt;
      ended_ = size <= 0;
      unread_.erase(0, std::exchange(next_, 0)).append(block, ended_ ? 0 : size);
      if (unread_.size() > max_bytes_) return Invalid("a line of the input is too long");
      if (std::exchange(is_first_, false)) MOG_RETURN_IF_ERROR(Decode());
    }
    if (next_ >= unread_.size()) return Got::kEnd;
    const size_t end = std::min(unread_.find('\n', next_), unread_.size());
    line = unread_.substr(next_, end - next_);
    if (line.ends_with('\r')) line.pop_back();
    next_ = end + 1;
    return Got::kLine;
  }

 private:
  // What has a byte-order mark is a saved file, and can be read whole.
  absl::Status Decode() {
    if (policy::DetectEncoding(unread_) == policy::Encoding::kUtf8) return absl::OkStatus();
    MOG_ASSIGN_OR_RETURN(const std::string rest,
                         policy::ReadAll(STDIN_FILENO, kStandardInput, max_bytes_));
    MOG_ASSIGN_OR_RETURN(unread_, policy::DecodeText(unread_ + rest));
    ended_ = true;
    return absl::OkStatus();
  }

  const bool interactive_ = isatty(STDIN_FILENO) != 0;
  const size_t max_bytes_ = policy::MaximumLimits().source_bytes();
  std::string unread_;
  size_t next_ = 0;
  bool is_first_ = true;
  bool ended_ = false;
};

class Session {
 public:
  Session(Connection& connection, v1::Manifest manifest, v1::Program program)
      : connection_(connection), dialect_(DialectOf(program.language())) {
    *request_.mutable_manifest() = std::move(manifest);
    request_.set_entry(std::string(dialect_.entry));
    request_.set_record(true);
    file_ = "session." + program.language();
    project_.paths[file_] = "<repl>";
    project_.program = std::move(program);
  }

  const Dialect& dialect() const { return dialect_; }
  std::string Source() const { return dialect_.Assemble(kept_.head, kept_.body); }
  void Reset() { kept_ = {}; }

  // Gives an exit status if the input ends the session.
  absl::StatusOr<std::optional<int>> Enter(const std::string& input) {
    v1::RunResult result;
    Kept next;
    for (const std::string& reading : dialect_.Readings(input, ++inputs_)) {
      next = {kept_.head, kept_.body};
      (dialect_.IsDeclaration(input) ? next.head : next.body) += reading + "\n";
      MOG_ASSIGN_OR_RETURN(result, Run(dialect_.Assemble(next.head, next.body)));
      if (result.outcome() != v1::OUTCOME_COMPILE_ERROR) break;
    }
    if (result.outcome() == v1::OUTCOME_UNSPECIFIED) return std::nullopt;
    Report(result, next);
    if (result.outcome() != v1::OUTCOME_OK) return std::nullopt;
    if (PeekAtRecord(result.record()).interrupted) return ExitStatusOf(result, project_);
    next.record = std::move(*result.mutable_record());
    kept_ = std::move(next);
    return std::nullopt;
  }

 private:
  struct Kept {
    std::string head;
    std::string body;
    std::string record;
    // The code and the source line of each warning that has been shown.
    std::set<std::string> warnings;
    int tests = 0;
  };

  absl::StatusOr<v1::RunResult> Run(std::string source) {
    (*project_.program.mutable_files())[file_] = std::move(source);
    v1::RunRequest request = request_;
    *request.mutable_program() = project_.program;
    request.set_after_record(kept_.record);
    return connection_.Execute(std::move(request), Show);
  }

  void Report(v1::RunResult& result, Kept& next) const {
    next.tests = result.tests_size();
    result.mutable_tests()->DeleteSubrange(0, std::min(kept_.tests, next.tests));
    DiagnosticList fresh;
    for (const v1::Diagnostic& diagnostic : result.diagnostics()) {
      const std::string key =
          diagnostic.code() +
          (diagnostic.file().empty() ? diagnostic.message() : diagnostic.excerpt());
      // A session defines functions before it uses them.
      if (!kept_.warnings.contains(key) && diagnostic.code() != "no-main")
        *fresh.Add() = diagnostic;
      next.warnings.insert(key);
    }
    ReportDiagnostics(fresh, project_);
    ReportEnd(result, project_);
  }

  Connection& connection_;
  const Dialect& dialect_;
  v1::RunRequest request_;
  std::string file_;
  Project project_;
  Kept kept_;
  size_t inputs_ = 0;
};

// False for `:quit`.
bool Obey(std::string_view command, Session& session) {
  if (command == ":quit" || command == ":q") return false;
  if (command == ":source") {
    PrintOutput(session.Source());
  } else if (command == ":reset") {
    session.Reset();
  } else {
    std::fputs(kHelp, stderr);
  }
  return true;
}

absl::StatusOr<int> Repl(const DaemonFlags& flags) {
  MOG_ASSIGN_OR_RETURN(v1::Manifest manifest, flags.Manifest());
  MOG_ASSIGN_OR_RETURN(const languages::Syntax* syntax, SyntaxOf("", flags.language()));
  MOG_ASSIGN_OR_RETURN(const auto connection, flags.Connect());
  v1::Program program;
  program.set_language(std::string(syntax->name));
  MOG_RETURN_IF_ERROR(flags.SetOptions(program));
  Session session(*connection, std::move(manifest), std::move(program));
  Lines lines;
  if (lines.interactive()) fmt::print(stderr, "{} (:help for help)\n", syntax->name);

  std::optional<std::string> input;
  for (bool more = true; more;) {
    std::string line;
    MOG_ASSIGN_OR_RETURN(const Lines::Got got, lines.Next(input ? "... " : ">>> ", line));
    more = got != Lines::Got::kEnd;
    if (got != Lines::Got::kLine && lines.interactive()) std::fputs("\n", stderr);
    if (got == Lines::Got::kInterrupt) {
      input.reset();
    } else if (!input && line.starts_with(':')) {
      more = Obey(policy::Trim(line), session);
    } else {
      input = input ? *input + "\n" + line : line;
      if (more && !session.dialect().IsComplete(*input)) continue;
      MOG_ASSIGN_OR_RETURN(const std::optional<int> status, session.Enter(*input));
      if (status) return *status;
      input.reset();
    }
  }
  return 0;
}

}  // namespace

Command ReplCommand() {
  auto flags = std::make_shared<DaemonFlags>();
  Command command{
      .name = "repl",
      .summary = "Run statements one at a time, in the sandbox",
      .examples =
          "  mog repl --allow http=api.example.com\n"
          "  mog repl --lang mochi",
      .run = [flags] { return Repl(*flags); },
  };
  flags->AddOptionsTo(command);
  flags->AddTo(command);
  return command;
}

}  // namespace mog::cli
