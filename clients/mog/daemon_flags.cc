#include "clients/mog/daemon_flags.h"

#include <cstdlib>
#include <filesystem>

#include "clients/mog/project.h"
#include "policy/limits.h"
#include "policy/manifest.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

namespace fs = std::filesystem;

using Setter = std::function<absl::Status(std::string_view name, std::string_view value)>;

absl::Status SetEach(std::string_view flag, const std::vector<std::string>& pairs,
                     const Setter& set) {
  for (const std::string_view pair : pairs) {
    const size_t equals = pair.find('=');
    if (equals == pair.npos) {
      return Invalid("{}: expected NAME=VALUE, found \"{}\"", flag, pair);
    }
    MOG_RETURN_IF_ERROR(Within(flag, set(pair.substr(0, equals), pair.substr(equals + 1))));
  }
  return absl::OkStatus();
}

// Rules are compared as text, so each path needs one spelling. With a configuration, a scope that
// does not look like a path is a name from it.
void ResolvePaths(google::protobuf::RepeatedPtrField<v1::Permission>& permissions,
                  const fs::path& base, bool has_names) {
  const char* home = std::getenv("HOME");
  for (v1::Permission& permission : permissions) {
    if (policy::NotationOf(permission.capability()) != policy::Notation::kPath) {
      continue;
    }
    for (std::string& scope : *permission.mutable_scopes()) {
      if (scope.starts_with("~/") && home != nullptr) {
        scope.replace(0, 1, home);
      } else if (!scope.empty() && (scope.starts_with('.') || !has_names)) {
        std::error_code ignored;
        scope = fs::absolute(base / scope, ignored);
      }
    }
  }
}

std::vector<std::string> LimitNames() {
  std::vector<std::string> names;
  for (const policy::Limit& limit : policy::AllLimits()) {
    names.push_back(std::string(limit.name) + "=");
  }
  return names;
}

std::vector<std::string> LanguageNames() {
  std::vector<std::string> names;
  for (const languages::Syntax& syntax : languages::Syntaxes()) {
    names.emplace_back(syntax.name);
  }
  return names;
}

}  // namespace

void DaemonFlags::AddTo(Command& command) {
  const std::vector<std::string> capabilities = {
      "db=", "env=", "fs=", "http=", "log", "ml", "model=", "process"};
  const Option options[] = {
      {"--allow",
       "CAP[=SCOPE]",
       "Allow a capability, as in http=example.com or fs=./out:rw",
       &allow_,
       {},
       false,
       capabilities},
      {"--deny", "CAP[=SCOPE]", "Deny part of what is allowed", &deny_, {}, false, capabilities},
      {"--limit",
       "NAME=VALUE",
       "Set a limit, as in memory=64MB or cpu=500ms",
       &limits_,
       {},
       false,
       LimitNames()},
      {"--budget",
       "CAP=AMOUNT",
       "Bound spending: model=TOKENS, fs=BYTES or ml=TIME",
       &budgets_,
       {},
       false,
       {"fs=", "ml=", "model="}},
      {"--manifest", "FILE", "Start from a manifest in TOML or JSON", &manifest_},
      {"--lang", "NAME", kLanguageHelp, &language_, {}, false, LanguageNames()},
  };
  command.options.insert(command.options.end(), std::begin(options), std::end(options));
  AddConnectionTo(command);
}

void DaemonFlags::AddConnectionTo(Command& command) {
  const Option options[] = {
      {"--config", "FILE", "Configure the private daemon", &config_},
      {"--server", "ADDR", "Use the daemon at unix:PATH or HOST:PORT (or MOG_SERVER)", &server_},
  };
  command.options.insert(command.options.end(), std::begin(options), std::end(options));
}

void DaemonFlags::AddOptionsTo(Command& command) {
  command.options.push_back(
      {"--option", "NAME=VALUE", "Set an option of the script's language", &options_});
  command.options.push_back({"--no-trace", "", "The same as --option trace=false", &no_trace_});
}

absl::Status DaemonFlags::SetOptions(v1::Program& program) const {
  auto& options = *program.mutable_options();
  if (no_trace_) {
    options["trace"] = "false";
  }
  return SetEach("--option", options_, [&](auto name, auto value) {
    options[policy::ToValidUtf8(std::string(name))] = policy::ToValidUtf8(std::string(value));
    return absl::OkStatus();
  });
}

std::string DaemonFlags::Server() const {
  const char* variable = std::getenv("MOG_SERVER");
  const std::string server =
      !server_.empty() || !config_.empty() || variable == nullptr ? server_ : variable;
  return server.starts_with('/') || server.starts_with('.') ? "unix:" + server : server;
}

absl::StatusOr<v1::Manifest> DaemonFlags::Manifest() const {
  v1::Manifest manifest;
  const auto resolve_paths = [&](const fs::path& base) {
    if (Server().empty()) {
      ResolvePaths(*manifest.mutable_allow(), base, !config_.empty());
      ResolvePaths(*manifest.mutable_deny(), base, !config_.empty());
    }
  };
  if (!manifest_.empty()) {
    MOG_ASSIGN_OR_RETURN(const auto document, policy::Document::Open(manifest_));
    MOG_ASSIGN_OR_RETURN(manifest, policy::ReadManifest(*document));
    resolve_paths(fs::path(manifest_).parent_path());
  }
  for (const std::string& text : allow_) {
    MOG_RETURN_IF_ERROR(Within("--allow", AddPermission(manifest, policy::Effect::kAllow, text)));
  }
  for (const std::string& text : deny_) {
    MOG_RETURN_IF_ERROR(Within("--deny", AddPermission(manifest, policy::Effect::kDeny, text)));
  }
  resolve_paths("");
  MOG_RETURN_IF_ERROR(SetEach("--limit", limits_, [&](auto name, auto amount) {
    return policy::SetLimit(*manifest.mutable_limits(), name, amount);
  }));
  MOG_RETURN_IF_ERROR(SetEach("--budget", budgets_, [&](auto capability, auto amount) {
    return policy::SetBudget(manifest, capability, amount);
  }));
  return manifest;
}

absl::StatusOr<std::unique_ptr<Connection>> DaemonFlags::Connect() const {
  if (!config_.empty() && !server_.empty()) {
    return Invalid("--config is for a private daemon, so it cannot go with --server");
  }
  return Connection::Open(Server(), config_);
}

Option ProjectOption(std::string& into) {
  return {"PATH", "", "A file, a folder, or - for standard input", &into, {}, true};
}

Option TierOption(std::string& into) {
  return {"--tier",
          "auto|quick|optimized",
          "How hard to optimise (default: auto)",
          &into,
          {"auto", "quick", "optimized"}};
}

v1::Tier TierNamed(const std::string& name) {
  v1::Tier tier = v1::TIER_UNSPECIFIED;
  v1::Tier_Parse("TIER_" + policy::Upper(name), &tier);
  return tier;
}

}  // namespace mog::cli
