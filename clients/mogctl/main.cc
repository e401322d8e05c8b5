#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>

#include "clients/cli/command.h"
#include "clients/cli/completion.h"
#include "clients/mogctl/commands.h"
#include "clients/mogctl/output.h"
#include "policy/state_dir.h"
#include "policy/text.h"

namespace mog::ctl {
namespace {

class Program {
 public:
  Program()
      : app_("Manages a running mogd: who may call it, what they may do, and what they did.",
             "mogctl") {
    app_.set_version_flag("--version", "mogctl " MOG_VERSION);
    app_.fallthrough();
    app_.footer(
        "Examples:\n"
        "  export MOG_TOKEN=$(mogctl principal create agent)\n"
        "  mogctl grant agent http=api.example.com\n"
        "  mogctl audit --principal agent --follow");
    app_.add_option("--state-dir", arguments_.state_dir,
                    "The daemon's state directory (default: ~/.local/state/mogd)")
        ->option_text("DIR");
    app_.add_flag("--json", arguments_.json, "Print JSON; every command takes this");
    AddPrincipalCommands();
    AddGrantCommands();
    AddAuditCommand();
    AddApprovalCommands();
    AddActivityCommands();
    CLI::App& completion = Add(app_, "completion", "Print a shell's completion script", nullptr,
                               "source <(mogctl completion bash)");
    completion.add_option("SHELL", shell_)
        ->required()
        ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  }

  int Main(int argc, char** argv) {
    if (argc > 1 && std::string_view(argv[1]) == cli::kCompleteWord) {
      return Complete({argv + 2, argv + argc});
    }
    if (!std::all_of(argv, argv + argc, [](const char* word) { return policy::IsUtf8(word); })) {
      PrintNote("arguments must be UTF-8");
      return cli::kExitUsage;
    }
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : cli::kExitUsage;
    }
    if (!shell_.empty()) return fputs(cli::CompletionScript("mogctl", shell_).c_str(), stdout) < 0;
    const CLI::App* chosen = &app_;
    while (!chosen->get_subcommands().empty()) chosen = chosen->get_subcommands().front();
    Command* command = commands_[chosen];
    if (command == nullptr) {
      fputs(app_.help().c_str(), stderr);
      return cli::kExitUsage;
    }
    const absl::StatusOr<Admin> admin = Connect();
    const absl::StatusOr<int> status = admin.ok() ? command(*admin, arguments_) : admin.status();
    if (!status.ok()) PrintNote(MessageOf(status.status()));
    if (fflush(stdout) == 0 && !ferror(stdout)) {
      return status.ok() ? *status : cli::ExitStatusOf(status.status());
    }
    PrintNote("cannot write to standard output");
    return cli::kExitCannotWrite;
  }

 private:
  absl::StatusOr<Admin> Connect() const {
    if (!arguments_.state_dir.empty()) return Admin::Open(arguments_.state_dir);
    // The package's service, if the user has no daemon and named none.
    const std::string own = policy::DefaultStateDir();
    const bool use_system =
        getenv("MOG_STATE_DIR") == nullptr &&
        policy::ProbeSocket(policy::AdminSocketIn(own)) != 0 &&
        policy::ProbeSocket(policy::AdminSocketIn(policy::kSystemStateDir)) == 0;
    return Admin::Open(use_system ? policy::kSystemStateDir : own);
  }

  CLI::App& Add(CLI::App& parent, const std::string& name, const std::string& summary,
                Command* command, const std::string& examples) {
    parent.require_subcommand(0, 1);
    CLI::App& added = *parent.add_subcommand(name, summary);
    std::string footer = "Examples:";
    for (const std::string_view line : policy::Split(examples, '\n')) (footer += "\n  ") += line;
    added.footer(footer);
    commands_[&added] = command;
    return added;
  }

  CLI::App& Named(CLI::App& command, bool required = true) {
    command.add_option("NAME", arguments_.name, required ? "The principal" : "Only this principal")
        ->required(required)
        ->option_text(" ");
    return command;
  }

  template <typename Target>
  static CLI::Option* Option(CLI::App& command, const char* name, const char* value, Target& target,
                             const char* help) {
    return command.add_option(name, target, help)->option_text(value)->allow_extra_args(false);
  }

  void AddSettings(CLI::App& command) {
    Option(command, "--certificate", "NAME", arguments_.certificate,
           "Accept a client certificate with this common or alternative name");
    Option(command, "--max-runs", "N", arguments_.max_runs, "Runs at once; 0 for the default")
        ->check(CLI::Range(0, 100'000));
    Option(command, "--limit", "NAME=VALUE", arguments_.limits, "A ceiling for all its runs");
  }

  void AddPrincipalCommands() {
    CLI::App& group = Add(app_, "principal", "Create, list, change or delete callers", nullptr,
                          "mogctl principal create agent");
    AddSettings(Named(Add(group, "create", "Add a caller, and print its token", CreatePrincipal,
                          "mogctl principal create agent --max-runs 4 --limit memory=128MB")));
    Add(group, "list", "List the callers", ListPrincipals, "mogctl principal list --json");
    CLI::App& update = Named(Add(group, "update", "Change a caller's settings", UpdatePrincipal,
                                 "mogctl principal update agent --certificate agent.example.com"));
    AddSettings(update);
    update.add_flag("--reset-limits", arguments_.reset_limits, "Drop its earlier ceilings");
    Named(Add(group, "rotate", "Replace a caller's token, and print the new one", RotateToken,
              "mogctl principal rotate agent"));
    Named(Add(group, "delete", "Remove a caller and its grants, and end its runs", DeletePrincipal,
              "mogctl principal delete agent"));
  }

  void AddGrantCommands() {
    CLI::App& grant = Named(Add(app_, "grant", "Allow or deny a capability", Grant,
                                "mogctl grant agent log\n"
                                "mogctl grant agent 'http=GET *.example.com/v1' --rate 10/s\n"
                                "mogctl grant agent 'http=POST api.example.com' --ask\n"
                                "mogctl grant agent http=admin.example.com --deny\n"
                                "mogctl grant agent model=fast --budget 50000 --expires 8h"));
    Option(grant, "CAP[=SCOPE]", " ", arguments_.permission, "What to grant")->required();
    grant.add_flag("--deny", arguments_.deny, "Make it a deny, which beats every allow");
    grant.add_flag("--ask", arguments_.ask, "Have each call wait for `mogctl approve`");
    Option(grant, "--ask-timeout", "DURATION", arguments_.ask_timeout,
           "How long such a call waits (default: the daemon's, 24h)");
    Option(grant, "--expires", "WHEN", arguments_.expires, "After a duration, or at a date");
    Option(grant, "--rate", "CALLS/PERIOD", arguments_.rate, "Across all of the principal's runs");
    Option(grant, "--budget", "AMOUNT", arguments_.budget,
           "For each run: tokens (model), bytes written (fs) or time (ml)");
    Option(grant, "--limit", "NAME=VALUE", arguments_.limits,
           "A ceiling for runs that ask for this capability");

    CLI::App& revoke = Named(Add(app_, "revoke", "Take a grant back, at once", Revoke,
                                 "mogctl revoke agent http=api.example.com\n"
                                 "mogctl revoke agent http"));
    Option(revoke, "CAP[=SCOPE]", " ", arguments_.permission, "Without a scope, every scope")
        ->required();
    revoke.add_flag("--deny", arguments_.deny, "Remove a deny and not an allow");

    Named(Add(app_, "grants", "List grants", ListGrants, "mogctl grants agent"), false);

    CLI::App& explain = Named(Add(app_, "explain", "Say which rule decides a call", Explain,
                                  "mogctl explain agent 'http=POST https://api.example.com/v1'\n"
                                  "mogctl explain agent fs=out/report.txt:rw"));
    Option(explain, "CAP[=TARGET]", " ", arguments_.permission, "What the call would touch")
        ->required();

    CLI::App& apply = Add(app_, "apply", "Make all grants match a TOML file", Apply,
                          "mogctl apply grants.toml --dry-run");
    Option(apply, "FILE", " ", arguments_.file,
           "Has a table [principals.NAME] for each, with the lists allow and deny")
        ->required();
    apply.add_flag("--dry-run", arguments_.dry_run, "Only show what would change");
  }

  void AddAuditCommand() {
    CLI::App& audit = Add(app_, "audit", "Show runs, calls, denials and admin actions", Audit,
                          "mogctl audit --principal agent --decision deny --since 1h\n"
                          "mogctl audit --action http --follow\n"
                          "mogctl audit --json > audit.jsonl");
    Option(audit, "--principal", "NAME", arguments_.name, "Only this principal's");
    Option(audit, "--run", "ID", arguments_.run_id, "Only this run's");
    Option(audit, "--kind", "KIND", arguments_.kind, "run, call, result, admin or auth")
        ->check(CLI::IsMember({"run", "call", "result", "admin", "auth"}));
    Option(audit, "--decision", "DECISION", arguments_.decision, "allow, deny or ask")
        ->check(CLI::IsMember({"allow", "deny", "ask"}));
    Option(audit, "--action", "ACTION", arguments_.action, "Such as http.get, http or grant");
    Option(audit, "--since", "WHEN", arguments_.since, "A duration ago, or a date");
    Option(audit, "-n,--tail", "N", arguments_.tail,
           "Only the newest N; 0 for all (default: 100, or all with --json, --since or --run)")
        ->check(CLI::NonNegativeNumber);
    audit.add_flag("-f,--follow", arguments_.follow, "Keep printing new records");
  }

  void AddApprovalCommands() {
    CLI::App& list = Named(Add(app_, "approvals", "Show the calls that wait for approval",
                               ListApprovals, "mogctl approvals agent"),
                           false);
    Option(list, "--run", "ID", arguments_.run_id, "Only this run's");
    for (CLI::App* command :
         {&Add(app_, "approve", "Let a waiting call through", Approve,
               "mogctl approve 9c1f4e7a20b3d586"),
          &Add(app_, "deny", "Refuse a waiting call", Deny,
               "mogctl deny 9c1f4e7a20b3d586 --reason 'over the refund limit'")}) {
      Option(*command, "ID", " ", arguments_.approval_id, "From `mogctl approvals`")->required();
      Option(*command, "--reason", "TEXT", arguments_.reason,
             "For the audit log and, on a denial, the script");
    }
  }

  void AddActivityCommands() {
    Named(Add(app_, "runs", "List the runs in progress", ListRuns, "mogctl runs agent"), false);
    CLI::App& kill = Add(app_, "kill", "End a run", Kill, "mogctl kill 5f0c1d9e7a42b3c8d6e1f024");
    Option(kill, "RUN", " ", arguments_.run_id, "From `mogctl runs`")->required();
    CLI::App& resume = Add(app_, "resume", "Have a stalled or held durable run go on", Resume,
                           "mogctl resume 5f0c1d9e7a42b3c8d6e1f024\n"
                           "mogctl resume --all");
    Option(resume, "RUN", " ", arguments_.run_id, "From `mogctl runs`");
    resume.add_flag("--all", arguments_.all, "Every such run");
    CLI::App& cache =
        Add(app_, "cache", "Show or clear the module cache", ShowCache, "mogctl cache");
    Named(Add(cache, "clear", "Drop cached modules", ClearCache, "mogctl cache clear agent"),
          false);
    Add(app_, "status", "Show the sandbox's layers, the pools, the cache and the providers",
        ShowStatus, "mogctl status --json");
    Add(app_, "health", "Exit with 0 if the daemon takes new runs, or say why it does not",
        CheckHealth, "mogctl health");
  }

  // `words` ends with the one being typed.
  int Complete(const std::vector<std::string>& words) {
    if (words.empty()) return 0;
    const CLI::App* command = &app_;
    size_t positionals = 0;
    std::string open_option;
    for (size_t i = 0; i + 1 < words.size(); ++i) {
      const std::string& word = words[i];
      if (!open_option.empty()) {
        if (std::exchange(open_option, "") == "--state-dir") arguments_.state_dir = word;
      } else if (word.starts_with('-')) {
        const CLI::Option* option =
            (word == "--state-dir" ? &app_ : command)->get_option_no_throw(word);
        if (option != nullptr && option->get_expected_min() > 0) open_option = word;
      } else if (const auto found = command->get_subcommands(
                     [&](const CLI::App* sub) { return sub->get_name() == word; });
                 !found.empty()) {
        command = found.front();
      } else {
        ++positionals;
      }
    }
    for (const std::string& word : Candidates(*command, open_option, positionals, words.back())) {
      if (word.starts_with(words.back())) PrintLine(word);
    }
    return 0;
  }

  std::vector<std::string> Candidates(const CLI::App& command, const std::string& open_option,
                                      size_t positionals, const std::string& typed) const {
    std::vector<std::string> words;
    if (open_option.empty() && typed.starts_with('-')) {
      if (&command != &app_) words = {"--json", "--state-dir"};
      for (const CLI::Option* option : command.get_options()) {
        for (const std::string& name : option->get_lnames()) words.push_back("--" + name);
      }
    } else if (open_option == "--principal" ||
               (open_option.empty() && positionals == 0 && command.get_option_no_throw("NAME"))) {
      const absl::StatusOr<Admin> admin = Connect();
      if (!admin.ok()) return words;
      const auto listed = admin->Call<v1::ListPrincipalsResponse>(v1::ListPrincipalsRequest());
      if (!listed.ok()) return words;
      for (const v1::Principal& principal : listed->principals()) words.push_back(principal.name());
    } else if (open_option.empty()) {
      for (const CLI::App* sub : command.get_subcommands({})) words.push_back(sub->get_name());
    }
    return words;
  }

  CLI::App app_;
  Arguments arguments_;
  std::string shell_;
  std::map<const CLI::App*, Command*> commands_;
};

}  // namespace
}  // namespace mog::ctl

int main(int argc, char** argv) { return mog::ctl::Program().Main(argc, argv); }
