#pragma once

#include <functional>
#include <memory>

#include "daemon/approvals/desk.h"
#include "daemon/audit/audit.h"
#include "daemon/cache/modules.h"
#include "daemon/config/config.h"
#include "daemon/pools/worker_pool.h"
#include "daemon/providers/registry.h"
#include "daemon/run/admission.h"

namespace mog::run {

// One reading of the configuration, and its providers. A request keeps the one that it began with.
struct Generation {
  Generation(Loop& loop, config::Config loaded, std::function<void()> ready)
      : config(std::move(loaded)), registry(loop, config, std::move(ready)) {}

  const config::Config config;
  providers::Registry registry;
};

// Slow checks that expose faults of the compiler and the collector.
struct SelfChecks {
  bool verify_ir = false;
  bool collect_always = false;
  bool portable_code = false;
};

// What requests are served with. Loop thread only.
struct Services {
  Loop& loop;
  audit::Log& audit;
  Admission& admission;
  pools::CompilerPool& compilers;
  cache::Modules& modules;
  pools::WorkerPool& workers;
  SelfChecks self_checks;
  // The daemon ends with its one command, so it prepares nothing for a later run.
  bool short_lived;
  std::shared_ptr<Generation> generation;
  // Null in a private daemon.
  approvals::Desk* desk = nullptr;
  uint64_t tiered_up = 0;
};

}  // namespace mog::run
