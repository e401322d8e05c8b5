#include "daemon/main/flags.h"

#include <fcntl.h>
#include <sysexits.h>

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <filesystem>

#include "policy/state_dir.h"

namespace mog {

Flags Flags::Parse(int argc, char** argv) {
  Flags flags;
  CLI::App app("Runs scripts for agents, each in a sandbox of its own.", "mogd");
  app.footer(
      "Examples:\n"
      "  mogd\n"
      "  mogd --config /etc/mogd/mogd.toml --state-dir /var/lib/mogd --listen 127.0.0.1:7700\n\n"
      "SIGHUP reloads the configuration. SIGTERM lets runs finish and stops; a second one stops "
      "now.");
  app.set_version_flag("--version", "mogd " MOG_VERSION);
  const auto is_open = [](const std::string& text) {
    return fcntl(atoi(text.c_str()), F_SETFD, FD_CLOEXEC) == 0 ? "" : "not an open descriptor";
  };
  app.add_option("--config", flags.config, "The configuration file; there need be none")
      ->option_text("FILE");
  app.add_option("--state-dir", flags.state_dir,
                 "Holds the store, the cache and admin.sock (default: ~/.local/state/mogd)")
      ->option_text("DIR");
  app.add_option("--listen", flags.listen,
                 "unix:PATH or HOST:PORT; may be repeated (default: unix:DIR/mogd.sock)")
      ->option_text("ADDR");
  app.add_flag("--allow-plaintext", flags.allow_plaintext,
               "Listen without TLS on an address that is not loopback");
  app.add_option("--metrics", flags.metrics, "Serve /metrics, /livez and /readyz over HTTP there")
      ->option_text("HOST:PORT");
  app.add_option("--log-format", flags.log_format, "text or json")
      ->check(CLI::IsMember({"text", "json"}))
      ->option_text("FORMAT");
  app.add_option("--log-level", flags.log_level, "debug, info, warn or error")
      ->check(CLI::IsMember({"debug", "info", "warn", "error"}))
      ->option_text("LEVEL");
  app.add_flag("--hold-durable", flags.hold_durable,
               "Let no stored durable run go on until `mogctl resume`, as after a restore");
  app.add_flag("--check-config", flags.check_config, "Check the configuration and exit");
  app.add_option("--ready-fd", flags.ready_fd,
                 "Once serving, write the first address there and close it")
      ->check(is_open)
      ->option_text("FD");
  CLI::Option* is_private = app.add_flag(
      "--private", flags.is_private,
      "Serve only this user: no tokens, grants or audit log, and stop with the parent process");
  app.add_option("--connection-fd", flags.connection_fd,
                 "With --private: serve only this connected socket, and keep no state")
      ->check(is_open)
      ->needs(is_private)
      ->option_text("FD");
  app.add_flag("--verify-ir", flags.verify_ir, "Run the compiler's verifiers (slow)");
  app.add_flag("--portable-code", flags.portable_code,
               "Make the quick tier's code with LLVM, as on CPUs other than x86-64 (slow)");
  app.add_flag("--collect-always", flags.collect_always,
               "Collect garbage at every allocation (very slow)");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    exit(app.exit(error) == 0 ? 0 : EX_USAGE);
  }
  return flags;
}

absl::StatusOr<config::Config> Flags::LoadConfig() const {
  MOG_ASSIGN_OR_RETURN(
      config::Config loaded,
      config::Load(config, is_private ? config::Mode::kPrivate : config::Mode::kShared));
  config::Service& service = loaded.service;
  // A private daemon writes to its user's terminal.
  if (is_private) service.log_format = "text";
  if (!log_format.empty()) service.log_format = log_format;
  if (!log_level.empty()) service.log_level = log_level;
  if (service.log_level.empty()) service.log_level = is_private ? "warn" : "info";

  config::Endpoints& endpoints = service.endpoints;
  // A shared daemon's file may also serve a private one, which must not take its place.
  if (is_private) endpoints = {};
  if (connection_fd >= 0) return loaded;
  if (!state_dir.empty()) endpoints.state_dir = state_dir;
  if (endpoints.state_dir.empty()) endpoints.state_dir = policy::DefaultStateDir();
  if (!listen.empty()) endpoints.listen = listen;
  if (endpoints.listen.empty()) {
    endpoints.listen = {"unix:" +
                        (std::filesystem::path(endpoints.state_dir) / "mogd.sock").native()};
  }
  if (!metrics.empty() && !is_private) endpoints.metrics = metrics;
  endpoints.allow_plaintext |= allow_plaintext;
  return loaded;
}

}  // namespace mog
