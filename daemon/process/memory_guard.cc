#include "daemon/process/memory_guard.h"

#include <fcntl.h>
#include <linux/sched.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "daemon/log/log.h"
#include "daemon/process/child.h"

namespace mog::process {
namespace {

constexpr uint64_t kTightPercent = 65;
constexpr uint64_t kFullPercent = 80;
// With huge pages, one core clears some 8 GB a second.
constexpr uint64_t kBytesPerCpuMillisecond = 8 << 20;
constexpr uint64_t kMaxIntervalMs = 100;
constexpr std::chrono::milliseconds kReportInterval{100};
// Ending less than this helps too little, and spares the waiting workers and the idle helpers.
constexpr uint64_t kMinVictimBytes = 2 << 20;

Fd Open(const std::string& path) { return Fd(open(path.c_str(), O_RDONLY | O_CLOEXEC)); }

// Begins with a line end, so that every line does.
std::string Reread(const Fd& file) {
  char text[8192] = "\n";
  const ssize_t size = pread(file.get(), text + 1, sizeof text - 1, 0);
  return {text, static_cast<size_t>(std::max<ssize_t>(size, 0)) + 1};
}

uint64_t NumberAfter(const std::string& text, std::string_view line_start) {
  const size_t at = text.find(line_start);
  return at == text.npos ? 0 : strtoull(text.c_str() + at + line_start.size(), nullptr, 10);
}

// Since Linux 6.12, a thread that asks for short turns gets one as soon as it wakes.
void AskForShortTurns() {
  const struct {
    uint32_t size, policy;
    uint64_t flags;
    int32_t niceness;
    uint32_t priority;
    uint64_t turn_ns, deadline_ns, period_ns;
  } attributes{.size = sizeof attributes,
               .flags = SCHED_FLAG_RESET_ON_FORK,
               .niceness = getpriority(PRIO_PROCESS, 0),
               .turn_ns = 300'000};
  if (sched_getscheduler(0) == SCHED_OTHER) syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace

MemoryGuard::MemoryGuard(uv_loop_t* loop, Options options)
    : options_(std::move(options)),
      usage_(
          Open(options_.group + (options_.unified ? "/memory.current" : "/memory.usage_in_bytes"))),
      statistics_(Open(options_.group + "/memory.stat")),
      timer_(loop, [this] { Check(); }) {
  AskForShortTurns();
  timer_.Start({});
}

uint64_t MemoryGuard::UsedBytes() const {
  const std::string statistics = Reread(statistics_);
  const uint64_t total = NumberAfter(Reread(usage_), "\n");
  uint64_t reclaimable = 0;
  for (const char* name : {"active_file", "inactive_file", "slab_reclaimable"}) {
    reclaimable +=
        NumberAfter(statistics, fmt::format("\n{}{} ", options_.unified ? "" : "total_", name));
  }
  return total - std::min(total, reclaimable);
}

void MemoryGuard::Check() {
  const uint64_t limit = options_.limit_bytes;
  const uint64_t used = UsedBytes();
  const uint64_t full = limit / 100 * kFullPercent;
  if (used > full) SetFrozen(true);
  if (used <= full || !Free(used - full)) SetFrozen(false);

  const uint64_t safe_ms =
      (limit - std::min(used, limit)) / (options_.cpus * kBytesPerCpuMillisecond);
  timer_.Start(std::chrono::milliseconds(std::clamp<uint64_t>(safe_ms / 2, 1, kMaxIntervalMs)));
  const bool tight = used > limit / 100 * kTightPercent;
  if (tight == tight_ && (!tight || Clock::now() < reported_ + kReportInterval)) return;
  tight_ = tight;
  reported_ = Clock::now();
  options_.on_pressure();
}

void MemoryGuard::SetFrozen(bool frozen) {
  // Freezing again catches the children that were started since.
  if (!std::exchange(frozen_, frozen) && !frozen) return;
  for (const Child* child : Child::All()) kill(child->pid(), frozen ? SIGSTOP : SIGCONT);
}

bool MemoryGuard::Free(uint64_t bytes) {
  std::vector<std::pair<uint64_t, Child*>> holders;
  uint64_t freed = 0;
  for (Child* child : Child::All()) {
    const uint64_t held = child->AnonymousBytes();
    // One that is dying shows no memory some time before it has given that back.
    if (child->evicted_bytes() != 0) {
      freed += child->evicted_bytes();
    } else if (held >= kMinVictimBytes) {
      holders.emplace_back(held, child);
    }
  }
  if (freed >= bytes) return true;
  std::ranges::sort(holders, std::greater());

  const uint64_t largest = holders.empty() ? 0 : holders.front().first;
  if (AnonymousBytes(getpid()) > std::max(largest, options_.limit_bytes / 3)) {
    // Memory that an earlier run gave back may be all that is needed.
    malloc_trim(0);
    if (UsedBytes() <= options_.limit_bytes / 100 * kFullPercent) return false;
    if (options_.shed()) {
      ++evictions_;
      return true;
    }
  }
  for (const auto& [held, child] : holders) {
    if (freed >= bytes) break;
    child->Evict(held);
    freed += held;
    ++evictions_;
    log::Warn("memory is short: ended process {}, which held {} MB", child->pid(), held >> 20);
  }
  return freed > 0;
}

}  // namespace mog::process
