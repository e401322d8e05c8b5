#pragma once

// The part of the configuration that concerns the daemon itself.

#include <cstdint>
#include <string>
#include <vector>

#include "daemon/config/secrets.h"
#include "policy/document.h"

namespace mog::config {

struct Runs {
  uint64_t max_running = 1024;
  uint64_t max_queued = 1024;
  // 0 stands for half of `max_running`.
  uint64_t max_per_principal = 0;
  uint64_t drain_ms = 10'000;
};

struct Compilers {
  uint64_t max_processes = 8;
  uint64_t time_ms = 30'000;
};

struct Cache {
  uint64_t memory_bytes = uint64_t{256} << 20;
  uint64_t disk_bytes = uint64_t{1} << 30;
};

struct Audit {
  uint64_t max_records = 5'000'000;
  uint64_t max_age_ms = uint64_t{90} * 24 * 3600 * 1000;
};

struct Durable {
  uint64_t retention_ms = uint64_t{7} * 24 * 3600 * 1000;
  uint64_t lease_ms = 10'000;
  // The shortest wait for which a run gives up its process.
  uint64_t suspend_after_ms = 1000;
  // How long a run waits for a provider that is down.
  uint64_t provider_wait_ms = 3'600'000;
  uint64_t max_per_principal = 100'000;
};

struct Instances {
  uint64_t max_per_principal = 64;
  uint64_t idle_ms = 600'000;
};

// Paths of PEM files.
struct Tls {
  std::string certificate;
  std::string key;
  std::string client_ca;
  bool require_client_certificate = true;

  bool operator==(const Tls&) const = default;
};

struct Store {
  // A connection string of libpq's. If empty, the store is a SQLite file in the state directory.
  std::string postgres;
  std::string password;
  uint64_t max_connections = 9;

  bool operator==(const Store&) const = default;
};

// What only a restart can change.
struct Endpoints {
  std::string state_dir;
  std::vector<std::string> listen;
  bool allow_plaintext = false;
  Tls tls;
  // HOST:PORT for metrics and probes over HTTP, or empty.
  std::string metrics;
  Store store;

  bool operator==(const Endpoints&) const = default;
};

struct Service {
  Endpoints endpoints;
  // Empty for the mode's default.
  std::string log_level;
  std::string log_format = "text";
  // The principal that a caller without credentials acts as. If empty, such callers are refused.
  std::string anonymous;
  Runs runs;
  uint64_t spare_workers = 8;
  Compilers compilers;
  Cache cache;
  Audit audit;
  Durable durable;
  Instances instances;
  uint64_t max_journal_bytes = uint64_t{32} << 20;
  uint64_t approval_timeout_ms = uint64_t{24} * 3600 * 1000;
};

void ReadService(const policy::Setting& root, Secrets& secrets, Service& out);

}  // namespace mog::config
