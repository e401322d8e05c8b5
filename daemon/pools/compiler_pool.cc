#include "daemon/pools/compiler_pool.h"

#include <algorithm>
#include <map>

#include "daemon/log/log.h"

namespace mog::pools {
namespace {

constexpr std::chrono::seconds kBackoff{1};
// One that is killed as it starts has cost no job anything. Several in a row are a fault.
constexpr int kMaxFailedStarts = 2;

}  // namespace

CompilerPool::CompilerPool(uv_loop_t* loop, std::string program, Options options)
    : loop_(loop),
      program_(std::move(program)),
      options_(options),
      backoff_(loop, [this] { Schedule(); }) {}

void CompilerPool::set_options(const Options& options) {
  options_ = options;
  Schedule();
}

CompilerPool::Stats CompilerPool::stats() const {
  const size_t busy = std::ranges::count_if(slots_, [](const Slot& slot) { return !!slot.job; });
  return {slots_.size(), busy, queue_.size(), jobs_};
}

void CompilerPool::Greeting(Greeted greeted) {
  if (greeting_) return greeted(&*greeting_);
  awaiting_greeting_.push_back(std::move(greeted));
  Warm();
}

void CompilerPool::Warm() {
  if (slots_.empty()) Spawn();
}

void CompilerPool::Submit(Job job) {
  queue_.push_back(std::move(job));
  Schedule();
}

void CompilerPool::Forget(const std::string& owner) {
  slots_.remove_if([&](const Slot& slot) { return slot.owner == owner && !slot.job; });
  Schedule();
}

void CompilerPool::OnReady(Compiler&, ipc::CompilerReady ready) {
  failed_starts_ = 0;
  if (!greeting_) greeting_ = std::move(ready);
  for (const Greeted& greeted : std::exchange(awaiting_greeting_, {})) greeted(&*greeting_);
  Schedule();
}

void CompilerPool::OnResponse(Compiler& compiler, ipc::CompileResponse response) {
  const auto slot = SlotOf(compiler);
  const Job job = *std::exchange(slot->job, std::nullopt);
  if (response.internal_error().empty()) {
    slots_.splice(slots_.end(), slots_, slot);
    job.done(std::move(response));
  } else {
    // Whatever went wrong may have left it in a bad state.
    slots_.erase(slot);
    log::Error("the compiler failed: {}", response.internal_error());
    job.done(Failed("the compiler failed: {}", response.internal_error()));
  }
  Schedule();
}

void CompilerPool::OnLost(Compiler& compiler, absl::Status why) {
  const bool was_ready = compiler.ready();
  const auto slot = SlotOf(compiler);
  const std::optional<Job> job = std::move(slot->job);
  slots_.erase(slot);
  if (!was_ready) {
    if (failed_starts_ == kMaxFailedStarts) return FailWaiting(why);
    ++failed_starts_;
    if (!awaiting_greeting_.empty()) Warm();
  }
  log::Warn("{}", MessageOf(why));
  if (job) job->done(why);
  Schedule();
}

void CompilerPool::Schedule() {
  queue_.remove_if([](const Job& job) { return job.wanted.expired(); });
  while (StartNextJob()) {
  }
  const size_t lacking = CompilersLacking();
  const size_t goal = lacking + (options_.keep_spare && !backoff_.active() ? 1 : 0);
  size_t unused =
      std::ranges::count_if(slots_, [](const Slot& slot) { return slot.owner.empty(); });
  for (; unused < goal; ++unused) {
    if (slots_.size() >= options_.max_processes) {
      const auto idle = std::ranges::find_if(
          slots_, [](const Slot& slot) { return !slot.owner.empty() && !slot.job; });
      if (unused >= lacking || idle == slots_.end()) return;
      slots_.erase(idle);
    }
    if (!Spawn()) return;
  }
}

// The principal with the fewest compilers at work goes first.
bool CompilerPool::StartNextJob() {
  auto best = queue_.end();
  size_t least_busy = options_.max_per_owner;
  for (auto job = queue_.begin(); job != queue_.end() && least_busy > 0; ++job) {
    const size_t busy = Busy(job->owner);
    if (busy >= least_busy || FindIdle(job->owner) == slots_.end()) continue;
    best = job;
    least_busy = busy;
  }
  if (best == queue_.end()) return false;
  Slot& slot = *FindIdle(best->owner);
  slot.owner = best->owner;
  slot.job = std::move(*best);
  queue_.erase(best);
  ++jobs_;
  slot.compiler->Compile(*slot.job->request, options_.time);
  return true;
}

// How many queued jobs could start now if there were a compiler for them.
size_t CompilerPool::CompilersLacking() const {
  std::map<std::string_view, size_t> claimed;
  return std::ranges::count_if(queue_, [&](const Job& job) {
    const auto [entry, is_new] = claimed.try_emplace(job.owner);
    if (is_new) entry->second = Busy(job.owner);
    return entry->second++ < options_.max_per_owner;
  });
}

size_t CompilerPool::Busy(const std::string& owner) const {
  return std::ranges::count_if(slots_,
                               [&](const Slot& slot) { return slot.job && slot.owner == owner; });
}

CompilerPool::Slots::iterator CompilerPool::FindIdle(const std::string& owner) {
  auto found = slots_.end();
  for (auto slot = slots_.begin(); slot != slots_.end(); ++slot) {
    if (slot->job || !slot->compiler->ready()) continue;
    // Its own most recent one has the warmest caches.
    if (slot->owner == owner || (slot->owner.empty() && found == slots_.end())) found = slot;
  }
  return found;
}

CompilerPool::Slots::iterator CompilerPool::SlotOf(const Compiler& compiler) {
  return std::ranges::find_if(slots_,
                              [&](const Slot& slot) { return slot.compiler.get() == &compiler; });
}

bool CompilerPool::Spawn() {
  auto compiler = Compiler::Start(loop_, program_, options_.niceness, *this);
  if (!compiler.ok()) {
    FailWaiting(compiler.status());
    return false;
  }
  slots_.push_back({.compiler = *std::move(compiler)});
  return true;
}

// A job whose principal has a compiler at work can still wait for that one.
void CompilerPool::FailWaiting(const absl::Status& status) {
  if (!backoff_.active()) {
    log::Error("{}", MessageOf(status));
    backoff_.Start(kBackoff);
  }
  std::list<Job> failed;
  for (auto next = queue_.begin(); next != queue_.end();) {
    const auto job = next++;
    if (Busy(job->owner) == 0) failed.splice(failed.end(), queue_, job);
  }
  for (const Greeted& greeted : std::exchange(awaiting_greeting_, {})) greeted(status);
  for (const Job& job : failed) job.done(status);
}

}  // namespace mog::pools
