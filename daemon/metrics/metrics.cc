#include "daemon/metrics/metrics.h"

#include <atomic>
#include <map>

#include "daemon/metrics/exposition.h"
#include "mog/v1/admin.pb.h"
#include "mog/v1/result.pb.h"
#include "policy/text.h"

namespace mog::metrics {
namespace {

// Later names are counted as "other".
constexpr size_t kMaxCapabilities = 64;
constexpr std::array<std::string_view, 4> kCallResults = {"ok", "error", "cancelled", "denied"};
constexpr size_t kStatusCodes = static_cast<size_t>(absl::StatusCode::kUnauthenticated) + 1;

struct Calls {
  std::array<uint64_t, kCallResults.size()> results{};
  Histogram time;
};

struct Counts {
  std::array<uint64_t, v1::Outcome_ARRAYSIZE> outcomes{};
  std::array<std::atomic<uint64_t>, kStatusCodes> refusals{};
  Histogram queue;
  Histogram compile;
  Histogram execute;
  Histogram total;
  uint64_t cpu_us = 0;
  uint64_t stalls = 0;
  std::map<std::string, Calls, std::less<>> calls;
  uint64_t input_tokens = 0;
  uint64_t output_tokens = 0;
};

Counts counts;

void RenderRuns(Exposition& out) {
  out.Counter("mogd_runs_total", "Runs that have ended.");
  for (int outcome = v1::Outcome_MIN + 1; outcome <= v1::Outcome_MAX; ++outcome) {
    const std::string name = policy::Lower(v1::Outcome_Name(outcome).substr(sizeof "OUTCOME"));
    out.Add(counts.outcomes[outcome], Label("outcome", name));
  }
  out.Counter("mogd_durable_stalls_total", "Times that a durable run has stalled.")
      .Add(counts.stalls);
  out.Counter("mogd_refusals_total", "Runs, and requests of unknown callers, that were refused.");
  for (size_t code = 1; code < kStatusCodes; ++code) {
    const std::string name = absl::StatusCodeToString(static_cast<absl::StatusCode>(code));
    out.Add(counts.refusals[code], Label("code", policy::Lower(name)));
  }
  out.Seconds("mogd_run_phase_seconds", "How long runs spent in each phase that they reached.")
      .Add(counts.queue, Label("phase", "queue"))
      .Add(counts.compile, Label("phase", "compile"))
      .Add(counts.execute, Label("phase", "execute"))
      .Add(counts.total, Label("phase", "total"));
  out.Counter("mogd_run_cpu_seconds_total", "CPU time of ended runs.").Add(counts.cpu_us / 1e6);
}

void RenderCalls(Exposition& out) {
  out.Counter("mogd_calls_total", "Capability calls that have ended.");
  for (const auto& [capability, calls] : counts.calls) {
    for (size_t i = 0; i < kCallResults.size(); ++i) {
      out.Add(calls.results[i],
              Label("capability", capability) + "," + Label("result", kCallResults[i]));
    }
  }
  out.Seconds("mogd_call_seconds", "How long capability calls took.");
  for (const auto& [capability, calls] : counts.calls) {
    out.Add(calls.time, Label("capability", capability));
  }
  out.Counter("mogd_model_tokens_total", "Tokens, as model services counted them.")
      .Add(counts.input_tokens, Label("direction", "input"))
      .Add(counts.output_tokens, Label("direction", "output"));
}

void RenderPools(const v1::GetStatusResponse& status, Exposition& out) {
  out.Gauge("mogd_workers", "Confined processes for scripts.")
      .Add(status.workers().ready(), Label("state", "ready"))
      .Add(status.workers().busy(), Label("state", "busy"));
  out.Counter("mogd_workers_started_total", "Workers forked.").Add(status.workers().started());
  using Compilers = v1::GetStatusResponse::Compilers;
  const auto by_tier = [&](Exposition& family, uint64_t (Compilers::*get)() const) {
    family.Add((status.compilers().*get)(), Label("pool", "foreground"))
        .Add((status.background_compilers().*get)(), Label("pool", "background"));
  };
  by_tier(out.Gauge("mogd_compilers", "Compiler processes."), &Compilers::processes);
  by_tier(out.Gauge("mogd_compilers_busy", "Compilers at work."), &Compilers::busy);
  by_tier(out.Gauge("mogd_compiles_queued", "Jobs that wait for a compiler."), &Compilers::queued);
  by_tier(out.Counter("mogd_compiles_total", "Jobs given to compilers."), &Compilers::jobs);
}

void RenderCache(const v1::CacheStatus& cache, Exposition& out) {
  out.Counter("mogd_cache_lookups_total", "Searches for a compiled module.")
      .Add(cache.hits(), Label("result", "hit"))
      .Add(cache.misses(), Label("result", "miss"));
  out.Gauge("mogd_cache_modules", "Modules in the cache.")
      .Add(cache.memory_entries(), Label("place", "memory"))
      .Add(cache.disk_entries(), Label("place", "disk"));
  out.Gauge("mogd_cache_bytes", "The size of the cache.")
      .Add(cache.memory_bytes(), Label("place", "memory"))
      .Add(cache.disk_bytes(), Label("place", "disk"));
}

void RenderHealth(const v1::GetStatusResponse& status, const Levels& levels, Exposition& out) {
  out.Gauge("mogd_build_info", "Always 1.").Add(1, Label("version", status.version()));
  out.Gauge("mogd_uptime_seconds", "Time since the start.").Add(status.uptime_ms() / 1e3);
  out.Gauge("mogd_ready", "1 if new runs are taken.").Add(status.unready().empty());
  out.Gauge("mogd_store_up", "1 if the store can be read and written.").Add(levels.store_up);
  out.Gauge("mogd_config_ok", "0 if the last reload failed.").Add(status.reload_error().empty());
  out.Gauge("mogd_cpus", "The CPUs that pools are sized for.").Add(levels.cpus);
  if (levels.memory_limit_bytes == 0) return;
  out.Gauge("mogd_memory_limit_bytes", "The container's limit.").Add(levels.memory_limit_bytes);
  out.Gauge("mogd_memory_used_bytes", "The container's use, without the page cache.")
      .Add(levels.memory_used_bytes);
  out.Counter("mogd_memory_evictions_total", "Runs and processes ended to stay within the limit.")
      .Add(levels.evictions);
}

}  // namespace

void CountRun(const v1::RunResult& result, uint64_t total_us) {
  const v1::Usage& usage = result.usage();
  ++counts.outcomes[result.outcome()];
  counts.queue.Observe(usage.queue_us());
  if (usage.compile_us() != 0) counts.compile.Observe(usage.compile_us());
  if (usage.wall_us() != 0) counts.execute.Observe(usage.wall_us());
  counts.total.Observe(total_us);
  counts.cpu_us += usage.cpu_us();
}

void CountStall() { ++counts.stalls; }

void CountRefusal(absl::StatusCode code) { ++counts.refusals.at(static_cast<size_t>(code)); }

void CountCall(std::string_view capability, const v1::AuditRecord& record) {
  auto entry = counts.calls.find(capability);
  if (entry == counts.calls.end()) {
    const std::string name(counts.calls.size() < kMaxCapabilities ? capability : "other");
    entry = counts.calls.try_emplace(name).first;
  }
  const auto* result = record.decision() == "deny"
                           ? &kCallResults.back()
                           : std::ranges::find(kCallResults, record.outcome());
  if (result != kCallResults.end()) ++entry->second.results[result - kCallResults.begin()];
  entry->second.time.Observe(record.duration_us());
}

void CountTokens(uint64_t input, uint64_t output) {
  counts.input_tokens += input;
  counts.output_tokens += output;
}

std::string Render(const v1::GetStatusResponse& status, const Levels& levels) {
  Exposition out;
  RenderHealth(status, levels, out);
  const v1::GetStatusResponse::Runs& runs = status.runs();
  out.Gauge("mogd_runs_running", "Requests that hold a place.").Add(runs.running());
  out.Gauge("mogd_runs_running_max", "The number of places.").Add(levels.max_running);
  out.Gauge("mogd_runs_queued", "Requests that wait for a place.").Add(runs.queued());
  out.Gauge("mogd_instances", "Open instances.").Add(runs.instances());
  out.Counter("mogd_tier_ups_total", "Runs that moved to optimised code.").Add(runs.tiered_up());
  RenderRuns(out);
  RenderCalls(out);
  RenderPools(status, out);
  RenderCache(status.cache(), out);
  return out.Take();
}

}  // namespace mog::metrics
