#include "daemon/audit/audit.h"

#include <future>

#include "daemon/log/log.h"
#include "daemon/loop/clock.h"
#include "policy/text.h"

namespace mog::audit {
namespace {

constexpr std::chrono::milliseconds kBatchTime{50};
// Or until there are this many, so that no write keeps a core, or a call that waits, for long.
constexpr size_t kBatchRecords = 256;
constexpr std::chrono::seconds kPruneInterval{1};
constexpr size_t kMaxTextBytes = 1024;
// Past the first, calls wait for their records, and new runs are refused. Past the second, which
// only denials in runs that were already going can reach, records are dropped and counted.
constexpr size_t kBehind = 50'000;
constexpr size_t kMaxPending = 200'000;

}  // namespace

void Stamp(v1::AuditRecord& record) {
  record.set_time_us(UnixMicros());
  if (!record.target().empty()) record.set_target(policy::Excerpt(record.target(), kMaxTextBytes));
  if (!record.reason().empty()) record.set_reason(policy::Excerpt(record.reason(), kMaxTextBytes));
}

Log::Log(Loop& loop, store::Store* store, config::Audit retention)
    : loop_(loop), store_(store), retention_(retention) {
  if (enabled()) writer_ = std::thread([this] { Write(); });
}

Log::~Log() {
  if (!enabled()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  writer_.join();
}

void Log::set_retention(config::Audit retention) {
  const std::lock_guard lock(mutex_);
  retention_ = retention;
}

void Log::Append(v1::AuditRecord record) {
  if (!enabled()) return;
  Stamp(record);
  const std::lock_guard lock(mutex_);
  if (pending_.size() >= kMaxPending) {
    ++dropped_;
    return;
  }
  pending_.push_back(std::move(record));
  if (pending_.size() == 1 || pending_.size() == kBatchRecords) wake_.notify_one();
}

void Log::Commit(v1::AuditRecord record, std::function<void(absl::Status)> done) {
  // `done` is moved on, because what it holds may only be destroyed on the loop's thread.
  Waiter waiter = [this, done = std::move(done)](const absl::Status& status) mutable {
    loop_.Post([this, done = std::move(done), status] {
      done(status.ok() ? store_->freshness().Check() : status);
    });
  };
  // Or the call would wait for a server that may never answer.
  if (const absl::Status fresh = store_->freshness().Check(); !fresh.ok()) return waiter(fresh);
  Stamp(record);
  {
    const std::lock_guard lock(mutex_);
    if (pending_.size() >= kMaxPending) return waiter(Failed("too many records are unwritten"));
    pending_.push_back(std::move(record));
    waiters_.push_back(std::move(waiter));
  }
  wake_.notify_one();
}

void Log::Flush() {
  const auto written = std::make_shared<std::promise<void>>();
  {
    const std::lock_guard lock(mutex_);
    waiters_.emplace_back([written](const absl::Status&) { written->set_value(); });
  }
  wake_.notify_one();
  written->get_future().wait();
}

absl::Status Log::health() const {
  MOG_RETURN_IF_ERROR(backlog());
  const std::lock_guard lock(mutex_);
  return failure_;
}

absl::Status Log::backlog() const {
  if (enabled()) MOG_RETURN_IF_ERROR(store_->freshness().Check());
  const std::lock_guard lock(mutex_);
  if (pending_.size() < kBehind) return absl::OkStatus();
  return failure_.ok() ? Failed("its writer is too far behind") : failure_;
}

void Log::Write() {
  Clock::time_point next_prune = Clock::now();
  std::unique_lock lock(mutex_);
  const auto urgent = [this] {
    // After a failure the batch stays full, and trying again at once would be a busy loop.
    return stopping_ || !waiters_.empty() || (failure_.ok() && pending_.size() >= kBatchRecords);
  };
  for (bool last = false; !last;) {
    wake_.wait_until(lock, next_prune, [&] { return urgent() || !pending_.empty(); });
    if (!pending_.empty()) wake_.wait_for(lock, kBatchTime, urgent);
    last = stopping_;
    const bool written = WriteBatch(lock);
    if (Clock::now() < next_prune) continue;
    const config::Audit retention = retention_;
    const int64_t before = UnixMicros() - static_cast<int64_t>(retention.max_age_ms) * 1000;
    lock.unlock();
    const bool pruned =
        written && store_->PruneAudit(retention.max_records, before).value_or(false);
    lock.lock();
    next_prune = Clock::now() + (pruned ? kBatchTime : kPruneInterval);
  }
  if (!pending_.empty()) log::Error("{} audit records were lost", pending_.size() + dropped_);
}

bool Log::WriteBatch(std::unique_lock<std::mutex>& lock) {
  std::vector<v1::AuditRecord> batch = std::exchange(pending_, {});
  const std::vector<Waiter> waiters = std::exchange(waiters_, {});
  lock.unlock();
  const absl::Status status = batch.empty() ? absl::OkStatus() : store_->AppendAudit(batch);
  if (status.ok()) batch.clear();
  lock.lock();

  if (!status.ok()) {
    if (failure_.ok()) log::Error("cannot write the audit log: {}", MessageOf(status));
    batch.insert(batch.end(), std::move_iterator(pending_.begin()),
                 std::move_iterator(pending_.end()));
    dropped_ += batch.size() - std::min(batch.size(), kMaxPending);
    batch.resize(std::min(batch.size(), kMaxPending));
    pending_ = std::move(batch);
  } else if (!failure_.ok() || dropped_ > 0) {
    log::Warn("the audit log is written again; {} records were lost", std::exchange(dropped_, 0));
  }
  failure_ = status;
  for (const Waiter& waiter : waiters) waiter(status);
  return status.ok();
}

}  // namespace mog::audit
