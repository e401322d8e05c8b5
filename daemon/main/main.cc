#include <malloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sysexits.h>

#include <csignal>

#include "daemon/libraries/deferred.h"
#include "daemon/log/log.h"
#include "daemon/main/daemon.h"
#include "policy/state_dir.h"
#include "policy/text.h"

namespace mog {
namespace {

int Report(const absl::Status& failure, int exit_status) {
  if (log::IsJson()) {
    log::Error("{}", MessageOf(failure));
  } else {
    fmt::print(stderr, "mogd: {}\n", policy::Printable(MessageOf(failure)));
  }
  return exit_status;
}

// Every run and every client takes a descriptor.
void RaiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// Passing a tensor on takes a few large buffers, and fresh pages cost more than the copying does.
void KeepFreedBuffers() {
  constexpr int kLargestKeptBytes = 16 << 20;
  mallopt(M_MMAP_THRESHOLD, kLargestKeptBytes);
  mallopt(M_TRIM_THRESHOLD, 3 * kLargestKeptBytes);
}

absl::Status Configure(Daemon::Parts& parts) {
  log::SetFormat(parts.flags.log_format);
  MOG_ASSIGN_OR_RETURN(parts.config, parts.flags.LoadConfig());
  const config::Endpoints& endpoints = parts.config.service.endpoints;
  log::SetLevel(parts.config.service.log_level);
  log::SetFormat(parts.config.service.log_format);
  if (!parts.flags.is_private) {
    MOG_RETURN_IF_ERROR(policy::CheckSocketPath(policy::AdminSocketIn(endpoints.state_dir)));
  }
  MOG_ASSIGN_OR_RETURN(parts.listeners,
                       service::PlanListeners(endpoints, parts.config.mode, *parts.certificates));
  return absl::OkStatus();
}

absl::Status OpenStore(const config::Endpoints& endpoints, Daemon::Parts& parts) {
  const config::Store& settings = endpoints.store;
  const mode_t old_mask = umask(0077);
  auto database =
      settings.postgres.empty()
          ? store::OpenSqlite(endpoints.state_dir + "/store.sqlite")
          : store::OpenPostgres(settings.postgres, settings.password, settings.max_connections);
  umask(old_mask);
  if (!database.ok()) {
    // libpq quotes a connection string that it cannot parse.
    std::string message(MessageOf(database.status()));
    parts.config.secrets.Redact(message);
    return Failed("{}", message);
  }
  parts.store = std::make_unique<store::Store>(*std::move(database));
  return parts.store->database().Read([&](store::Connection& reader) -> absl::Status {
    parts.store->freshness().Confirm(Clock::now());
    MOG_ASSIGN_OR_RETURN(auto news, store::Store::NewsSince(reader, 0));
    if (news) parts.accounts = *std::move(news);
    return absl::OkStatus();
  });
}

absl::Status Serve(Loop& loop, Daemon::Parts parts) {
  if (parts.flags.connection_fd < 0) MOG_RETURN_IF_ERROR(libraries::LoadAll());
  MOG_ASSIGN_OR_RETURN(parts.siblings, FindSiblings());
  Fd lock;
  if (const std::string state_dir = parts.config.service.endpoints.state_dir; !state_dir.empty()) {
    MOG_ASSIGN_OR_RETURN(lock, LockStateDir(state_dir));
    if (!parts.flags.is_private)
      MOG_RETURN_IF_ERROR(OpenStore(parts.config.service.endpoints, parts));
  }
  return Daemon(loop, std::move(parts)).Serve();
}

int Main(int argc, char** argv) {
  Daemon::Parts parts{.flags = Flags::Parse(argc, argv)};
  // Before any thread exists, so that all of them have these signals blocked.
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
  parts.signals = process::CatchSignals({SIGTERM, SIGINT, SIGHUP});
  if (parts.flags.is_private) prctl(PR_SET_PDEATHSIG, SIGTERM);
  Loop loop;
  const process::Reaper reaper(loop.get());

  RaiseDescriptorLimit();
  KeepFreedBuffers();
  service::StartLibraries();
  if (const absl::Status status = Configure(parts); !status.ok()) return Report(status, EX_CONFIG);
  if (parts.flags.check_config) return 0;
  const absl::Status status = Serve(loop, std::move(parts));
  // All that matters is on disk and every child is killed. A name lookup or a query may still be
  // blocking some thread, and is not worth waiting for.
  _exit(status.ok() ? 0 : Report(status, EX_UNAVAILABLE));
}

}  // namespace
}  // namespace mog

int main(int argc, char** argv) { return mog::Main(argc, argv); }
