#include "daemon/config/service.h"

namespace mog::config {
namespace {

using policy::Setting;
using policy::Unit;

void ReadTls(const Setting& table, Tls& tls) {
  if (!table) return;
  table.Required("certificate").ReadPath(tls.certificate);
  table.Required("key").ReadPath(tls.key);
  table["client_ca"].ReadPath(tls.client_ca);
  table["require_client_certificate"].Read(tls.require_client_certificate);
}

void ReadLongLived(const Setting& root, Service& out) {
  constexpr uint64_t kDecadeMs = uint64_t{3660} * 24 * 3600 * 1000;
  const Setting durable = root["durable"];
  durable["retention"].Read(out.durable.retention_ms, Unit::kMilliseconds, 1, kDecadeMs);
  durable["lease"].Read(out.durable.lease_ms, Unit::kMilliseconds, 100, 3'600'000);
  durable["suspend_after"].Read(out.durable.suspend_after_ms, Unit::kMilliseconds, 1, kDecadeMs);
  durable["provider_wait"].Read(out.durable.provider_wait_ms, Unit::kMilliseconds, 0, kDecadeMs);
  durable["max_per_principal"].Read(out.durable.max_per_principal, Unit::kCount, 0, 1'000'000'000);
  const Setting instances = root["instances"];
  instances["max_per_principal"].Read(out.instances.max_per_principal, Unit::kCount, 0, 100'000);
  instances["idle"].Read(out.instances.idle_ms, Unit::kMilliseconds, 1, kDecadeMs);
  root["journal"]["max_size"].Read(out.max_journal_bytes, Unit::kBytes, 4096, uint64_t{512} << 20);
  root["approvals"]["timeout"].Read(out.approval_timeout_ms, Unit::kMilliseconds, 1, kDecadeMs);
}

void ReadEndpoints(const Setting& root, Endpoints& endpoints) {
  root["state_dir"].ReadPath(endpoints.state_dir);
  if (const Setting listen = root["listen"]; listen && listen.is_string()) {
    listen.Read(endpoints.listen.emplace_back());
  } else {
    listen.Read(endpoints.listen);
  }
  for (std::string& address : endpoints.listen) address = root.AnchorSocket(address);
  root["allow_plaintext"].Read(endpoints.allow_plaintext);
  ReadTls(root["tls"], endpoints.tls);
  root["metrics"]["listen"].Read(endpoints.metrics);
}

void ReadStore(const Setting& table, Secrets& secrets, Store& store) {
  if (!table) return;
  if (const Setting address = table.Required("postgres"); address && address.is_table()) {
    secrets.Read(address, store.postgres);
  } else if (address) {
    address.Read(store.postgres);
    if (store.postgres.empty()) address.Check(Invalid("expected a connection string"));
  }
  secrets.Read(table["password"], store.password);
  table["max_connections"].Read(store.max_connections, Unit::kCount, 3, 256);
}

}  // namespace

void ReadService(const Setting& root, Secrets& secrets, Service& out) {
  ReadEndpoints(root, out.endpoints);
  ReadStore(root["store"], secrets, out.endpoints.store);
  root["log_format"].ReadChoice(out.log_format, {"text", "json"});
  ReadLongLived(root, out);
  root["log_level"].ReadChoice(out.log_level, {"debug", "info", "warn", "error"});
  root["auth"]["anonymous"].Read(out.anonymous);

  const Setting runs = root["runs"];
  runs["max_running"].Read(out.runs.max_running, Unit::kCount, 1, 100'000);
  runs["max_queued"].Read(out.runs.max_queued, Unit::kCount, 0, 100'000);
  runs["max_per_principal"].Read(out.runs.max_per_principal, Unit::kCount, 1, 100'000);
  runs["drain"].Read(out.runs.drain_ms, Unit::kMilliseconds);

  root["workers"]["spare"].Read(out.spare_workers, Unit::kCount, 0, 1024);
  root["compilers"]["max_processes"].Read(out.compilers.max_processes, Unit::kCount, 1, 256);
  root["compilers"]["time"].Read(out.compilers.time_ms, Unit::kMilliseconds, 1, 3'600'000);
  root["cache"]["memory"].Read(out.cache.memory_bytes, Unit::kBytes);
  root["cache"]["disk"].Read(out.cache.disk_bytes, Unit::kBytes);
  root["audit"]["max_records"].Read(out.audit.max_records, Unit::kCount, 1);
  root["audit"]["max_age"].Read(out.audit.max_age_ms, Unit::kMilliseconds, 1, INT64_MAX / 1000);
}

}  // namespace mog::config
