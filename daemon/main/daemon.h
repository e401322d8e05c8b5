#pragma once

#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "daemon/access/accounts.h"
#include "daemon/access/follower.h"
#include "daemon/durable/dispatcher.h"
#include "daemon/main/flags.h"
#include "daemon/main/installation.h"
#include "daemon/metrics/endpoint.h"
#include "daemon/process/memory_guard.h"
#include "daemon/service/rpc.h"
#include "daemon/service/server.h"

namespace mog {

// Puts the parts together, and takes them through start, reload and stop. Loop thread only.
class Daemon {
 public:
  struct Parts {
    Flags flags;
    config::Config config;
    Siblings siblings;
    std::shared_ptr<service::Certificates> certificates = std::make_shared<service::Certificates>();
    // They outlive the server, which calls on their credentials.
    std::vector<service::Listener> listeners;
    // Null in a private daemon.
    std::unique_ptr<store::Store> store;
    store::News accounts;
    // Reads SIGTERM, SIGINT and SIGHUP.
    Fd signals;
  };

  Daemon(Loop& loop, Parts parts);
  ~Daemon();

  // Runs the loop until the daemon has stopped.
  absl::Status Serve();

 private:
  // Makes the providers of `config`, which takes effect once they are ready.
  void Prepare(config::Config config);
  void Adopt();
  void ResizeAdmission();
  absl::Status Listen();
  void Enforce(const store::Change& change);
  v1::GetStatusResponse Status();
  // Why new runs are refused.
  absl::Status Readiness() const;
  absl::StatusOr<std::string> Page(std::string_view path);

  void OnSignal();
  void Reload();
  void Drain();
  void CancelRuns();
  void CloseServers();
  void CloseProviders();

  Loop& loop_;
  Parts parts_;
  const Clock::time_point started_ = Clock::now();
  audit::Log audit_;
  access::Principals principals_;
  std::optional<access::Accounts> accounts_;
  std::optional<access::Follower> follower_;
  store::Clerks clerks_;
  std::optional<approvals::Desk> desk_;
  pools::CompilerPool compilers_;
  pools::CompilerPool background_compilers_;
  pools::WorkerPool workers_;
  cache::Modules modules_;
  run::Admission admission_;
  std::shared_ptr<run::Generation> next_generation_;
  run::Services services_;
  run::Engine engine_;
  std::optional<durable::Dispatcher> dispatcher_;
  service::Backend backend_;
  std::unique_ptr<service::Server> runner_server_;
  std::unique_ptr<service::Server> admin_server_;
  std::unique_ptr<metrics::Endpoint> metrics_endpoint_;
  std::optional<process::MemoryGuard> memory_guard_;

  Watch signal_watch_;
  Timer adoption_;
  Timer drain_deadline_;
  bool stopping_ = false;
  std::thread closer_;
  absl::Status failure_;
  uint64_t reloads_ = 0;
  std::string reload_error_;
};

}  // namespace mog
