// The part of Run that moves a hot script to optimised code. The script starts again in a fresh
// worker, and the journal takes it back to where it was. The broker stays, with its open calls.

#include <algorithm>

#include "daemon/run/run.h"

namespace mog::run {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

// A script is optimised once it has computed for about a third of the time that doing so takes.
constexpr microseconds kWarmTimePerSourceByte{10};
constexpr milliseconds kLeastWarmTime{10};
constexpr milliseconds kMostWarmTime{100};
// Optimising takes some 20 to 90 times as long as quick compiling.
constexpr uint64_t kOptimizingCostFactor = 40;

}  // namespace

bool Run::CanTierUp() const {
  return !optimizing_ && request_.tier() == v1::TIER_AUTO && module_->tier == v1::TIER_QUICK;
}

microseconds Run::WarmTime() const {
  int64_t bytes = 0;
  for (const ipc::SourceFile& file : source_->request.files()) bytes += std::ssize(file.content());
  return std::clamp<microseconds>(kWarmTimePerSourceByte * bytes, kLeastWarmTime, kMostWarmTime);
}

void Run::BeginTierUp() {
  optimizing_ = true;
  if (services_.short_lived && !IsWorthMoving()) return;
  services_.modules.Optimize(*source_, [this, alive = lifetime_.Observe()] {
    if (alive.expired() || !IsWorthMoving()) return;
    module_ticket_ = services_.modules.Get(source_, v1::TIER_AUTO, [this](auto found) {
      if (found.ok() && found->module->tier == v1::TIER_OPTIMIZED) MoveTo(found->module);
    });
  });
}

// The work so far is done and charged again, which must not be what takes a run over a limit.
bool Run::IsWorthMoving() const {
  if (ended() || draining_ || journal_.detail() == journal::Journal::Detail::kNothing) return false;
  const microseconds cpu = CpuTime();
  return cpu * 2 <= milliseconds(limits_.cpu_ms()) && Clock::now() + cpu * 2 <= deadline_;
}

void Run::MoveTo(std::shared_ptr<const cache::Module> module) {
  services_.workers.Take(lifetime_.Observe(), [this, module = std::move(module)](auto worker) {
    if (!worker.ok() || !IsWorthMoving()) return;
    cpu_offset_ = CpuTime();
    worker_ = *std::move(worker);
    demoted_ = false;
    if (!Dispatch(*module)) return;
    ++services_.tiered_up;
    start_.Clear();
    if (!journal_.detailed()) journal_.Keep(journal::Journal::Detail::kNothing, 0);
  });
}

void Run::OptimizeForLater() {
  if (services_.short_lived || !CanTierUp()) return;
  // A cache hit has no compile time, so a module that is run again always qualifies.
  if (usage_.cpu_us() >= usage_.compile_us() * kOptimizingCostFactor) {
    services_.modules.Optimize(*source_);
  }
}

}  // namespace mog::run
