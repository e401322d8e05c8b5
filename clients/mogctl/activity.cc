// The commands that show what a daemon is doing and has done.

#include <fmt/format.h>

#include <cstdio>
#include <thread>

#include "clients/mogctl/commands.h"
#include "clients/mogctl/notation.h"
#include "clients/mogctl/output.h"
#include "policy/values.h"

namespace mog::ctl {
namespace {

constexpr std::chrono::milliseconds kFollowInterval{200};
constexpr uint64_t kDefaultTail = 100;
constexpr size_t kShortHash = 12;

Cells RecordCells(const v1::AuditRecord& record) {
  const bool timed = !record.outcome().empty();
  const bool explains = record.decision() == "deny" || record.kind() == "run";
  const std::string& reason = explains ? record.reason() : "";
  const char* separator = record.target().empty() || reason.empty() ? "" : ": ";
  return {FormatTime(record.time_us()),
          record.principal(),
          record.run_id(),
          record.kind(),
          record.action(),
          record.decision(),
          record.outcome(),
          timed ? FormatMicros(record.duration_us()) : "",
          reason.starts_with(record.target()) ? reason : record.target() + separator + reason};
}

void AddCacheRows(const v1::CacheStatus& cache, Table& table) {
  table.Add({"cache in memory", fmt::format("{} modules, {}", cache.memory_entries(),
                                            FormatBytes(cache.memory_bytes()))});
  table.Add({"cache on disk",
             fmt::format("{} modules, {}", cache.disk_entries(), FormatBytes(cache.disk_bytes()))});
  table.Add(
      {"cache use", fmt::format("{} hits, {} misses, {} optimised in the background", cache.hits(),
                                cache.misses(), cache.optimized_in_background())});
}

int PrintCache(const v1::CacheStatus& cache, const Arguments& arguments) {
  Table table;
  AddCacheRows(cache, table);
  arguments.json ? PrintJson(ToValue(cache)) : table.Flush();
  return 0;
}

std::string DescribePool(const v1::GetStatusResponse::Compilers& pool) {
  return fmt::format("{} processes, {} busy, {} queued, {} jobs so far", pool.processes(),
                     pool.busy(), pool.queued(), pool.jobs());
}

}  // namespace

absl::StatusOr<int> Audit(const Admin& admin, const Arguments& arguments) {
  v1::ListAuditRequest request;
  request.set_principal(arguments.name);
  request.set_run_id(arguments.run_id);
  request.set_kind(arguments.kind);
  request.set_decision(arguments.decision);
  request.set_action(arguments.action);
  if (arguments.since) {
    MOG_ASSIGN_OR_RETURN(const int64_t since, ParseMoment(*arguments.since, -1));
    request.set_since_us(since * 1000);
  }
  const bool wants_all = arguments.json || arguments.since || !arguments.run_id.empty();
  request.set_tail(arguments.tail.value_or(wants_all ? 0 : kDefaultTail));

  Table table(
      {"TIME", "PRINCIPAL", "RUN", "KIND", "ACTION", "DECISION", "OUTCOME", "TOOK", "DETAIL"});
  uint64_t shown = 0;
  for (;;) {
    MOG_ASSIGN_OR_RETURN(const auto page, admin.Call<v1::ListAuditResponse>(request));
    for (const v1::AuditRecord& record : page.records()) {
      arguments.json ? PrintJson(ToValue(record)) : table.Add(RecordCells(record));
    }
    if (!arguments.json) table.Flush();
    fflush(stdout);
    shown += page.records_size();
    request.set_after_id(page.next_after_id());
    request.clear_tail();
    if (!arguments.follow && !page.more()) break;
    if (!page.more()) std::this_thread::sleep_for(kFollowInterval);
  }
  if (!wants_all && !arguments.tail && shown >= kDefaultTail) {
    PrintNote(fmt::format("these are the newest {}; for all, add --tail 0", kDefaultTail));
  }
  return 0;
}

absl::StatusOr<int> ListRuns(const Admin& admin, const Arguments& arguments) {
  v1::ListRunsRequest request;
  request.set_principal(arguments.name);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::ListRunsResponse>(request));
  Table table(
      {"RUN", "PRINCIPAL", "KIND", "STATE", "AGE", "CPU", "CALLS", "PID", "SOURCE", "DETAIL"});
  for (const auto& run : response.runs()) {
    table.Add({run.run_id(), run.principal(), run.kind(), run.state(), FormatMicros(run.age_us()),
               FormatMicros(run.cpu_us()), std::to_string(run.calls()),
               run.pid() ? std::to_string(run.pid()) : "", run.source_hash().substr(0, kShortHash),
               run.detail()});
  }
  arguments.json ? PrintJsonList(response.runs()) : table.Flush();
  return 0;
}

absl::StatusOr<int> Kill(const Admin& admin, const Arguments& arguments) {
  v1::KillRunRequest request;
  request.set_run_id(arguments.run_id);
  MOG_RETURN_IF_ERROR(admin.Call<v1::KillRunResponse>(request).status());
  arguments.json ? PrintJson(policy::MapValue({{"killed", arguments.run_id}}))
                 : PrintLine("killed " + arguments.run_id);
  return 0;
}

absl::StatusOr<int> Resume(const Admin& admin, const Arguments& arguments) {
  if (arguments.all != arguments.run_id.empty()) return Invalid("give either a run or --all");
  v1::ReleaseRunRequest request;
  request.set_run_id(arguments.run_id);
  request.set_all(arguments.all);
  MOG_RETURN_IF_ERROR(admin.Call<v1::ReleaseRunResponse>(request).status());
  const std::string which = arguments.all ? "all" : arguments.run_id;
  arguments.json ? PrintJson(policy::MapValue({{"resumed", which}}))
                 : PrintLine("resumed " + which);
  return 0;
}

absl::StatusOr<int> ShowCache(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(const auto response,
                       admin.Call<v1::GetCacheResponse>(v1::GetCacheRequest()));
  return PrintCache(response.cache(), arguments);
}

absl::StatusOr<int> ClearCache(const Admin& admin, const Arguments& arguments) {
  v1::ClearCacheRequest request;
  request.set_principal(arguments.name);
  MOG_ASSIGN_OR_RETURN(const auto response, admin.Call<v1::ClearCacheResponse>(request));
  return PrintCache(response.cache(), arguments);
}

absl::StatusOr<int> ShowStatus(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(const auto status,
                       admin.Call<v1::GetStatusResponse>(v1::GetStatusRequest()));
  const auto join = [](const auto& words) { return fmt::to_string(fmt::join(words, ", ")); };
  Table table;
  table.Add({"daemon", fmt::format("mogd {}, pid {}, up for {}", status.version(), status.pid(),
                                   FormatMicros(status.uptime_ms() * 1000))});
  table.Add({"new runs", status.unready().empty() ? "taken" : "REFUSED: " + status.unready()});
  table.Add({"store", status.store()});
  if (status.durable_held()) table.Add({"durable runs", "HELD until `mogctl resume`"});
  table.Add({"listening on", join(status.listeners())});
  table.Add({"sandbox", join(status.sandbox_layers())});
  table.Add({"providers", join(status.providers())});
  table.Add({"runs", fmt::format("{} running, {} queued, {} finished", status.runs().running(),
                                 status.runs().queued(), status.runs().finished())});
  table.Add(
      {"workers", fmt::format("{} ready, {} busy, {} started so far", status.workers().ready(),
                              status.workers().busy(), status.workers().started())});
  table.Add({"compilers", DescribePool(status.compilers())});
  table.Add({"optimisers", DescribePool(status.background_compilers())});
  AddCacheRows(status.cache(), table);
  table.Add(
      {"audit log", status.audit_error().empty() ? "ok" : "FAILING: " + status.audit_error()});
  table.Add({"configuration", status.reload_error().empty()
                                  ? fmt::format("ok, {} reloads", status.reloads())
                                  : "RELOAD FAILED: " + status.reload_error()});
  arguments.json ? PrintJson(ToValue(status)) : table.Flush();
  return 0;
}

absl::StatusOr<int> CheckHealth(const Admin& admin, const Arguments& arguments) {
  MOG_ASSIGN_OR_RETURN(const auto status,
                       admin.Call<v1::GetStatusResponse>(v1::GetStatusRequest()));
  const bool ready = status.unready().empty();
  v1::Value report = policy::MapValue({{"reason", status.unready()}});
  policy::Put(report, "ready", policy::BoolValue(ready));
  arguments.json ? PrintJson(report) : PrintLine(ready ? "ready" : status.unready());
  return ready ? 0 : 1;
}

}  // namespace mog::ctl
