#include "daemon/durable/scribe.h"

#include "daemon/log/log.h"
#include "daemon/metrics/metrics.h"
#include "mog/stored/journal.pb.h"

namespace mog::durable {
namespace {

using std::chrono::milliseconds;

// How long entries that nothing waits for are gathered.
constexpr milliseconds kBatchTime{10};
constexpr milliseconds kRetryInterval{200};

void ReportStall(const store::Lease& lease, const store::Release& release) {
  v1::RunResult fault;
  fault.ParseFromString(release.result);
  metrics::CountStall();
  log::Error("run {0} is stalled until `mogctl resume {0}`: {1}", lease.run_id,
             fault.error().message());
}

}  // namespace

Scribe::Scribe(Office& office, const store::ClaimedRun& run)
    : office_(office),
      lease_(run.lease),
      position_(run.next_position),
      spending_(run.spending),
      timer_(office.loop.get(), [this] { Write(); }) {}

void Scribe::Add(const stored::Entry& entry, std::string_view encoded) {
  if (closed_) return;
  next_.journal += encoded;
  if (entry.has_stdout() || entry.has_log()) next_.output += encoded;
  // Were this one lost, the call would be made again.
  if (entry.has_start() && !entry.start().repeatable()) next_.flush = true;
  Schedule();
}

void Scribe::Commit(std::function<void()> done) {
  if (closed_) return;
  next_waiters_.push_back(std::move(done));
  Schedule();
}

void Scribe::Close(store::Release release) {
  if (std::exchange(closed_, true)) return;
  if (author_ != nullptr) spending_ = std::exchange(author_, nullptr)->Spending();
  next_.flush |= release.state == v1::RUN_STATE_FINISHED;
  next_.release = std::move(release);
  Schedule();
}

void Scribe::Lose() {
  if (std::exchange(ended_, true)) return;
  const auto self = shared_from_this();
  closed_ = true;
  timer_.Stop();
  if (author_ != nullptr) std::exchange(author_, nullptr)->OnLeaseLost();
  office_.ended(lease_);
}

void Scribe::Schedule() {
  if (sent_ || ended_) return;
  if (next_.release || !next_waiters_.empty()) return timer_.Start({});
  if (!next_.journal.empty() && !timer_.active()) timer_.Start(kBatchTime);
}

void Scribe::Write() {
  if (!sent_) {
    if (author_ != nullptr) spending_ = author_->Spending();
    next_.position = position_++;
    next_.spending = spending_;
    sent_ = std::make_shared<store::Batch>(std::exchange(next_, {}));
    sent_waiters_ = std::exchange(next_waiters_, {});
  }
  office_.clerks.Send([&runs = office_.runs, lease = lease_, batch = sent_,
                       terms = office_.terms()] { return runs.Write(lease, *batch, terms); },
                      [self = shared_from_this()](const absl::StatusOr<bool>& stalled) {
                        if (stalled.value_or(false))
                          ReportStall(self->lease_, *self->sent_->release);
                        self->OnWritten(stalled.status());
                      });
}

void Scribe::OnWritten(const absl::Status& status) {
  if (status.ok()) office_.changed(lease_.run_id);
  if (ended_) return;
  if (absl::IsAborted(status) || (status.ok() && sent_->release)) return Lose();
  if (status.ok()) {
    failing_since_.reset();
    sent_.reset();
    for (const std::function<void()>& done : std::exchange(sent_waiters_, {})) done();
    return Schedule();
  }
  if (!failing_since_) failing_since_ = Clock::now();
  if (!office_.closing && std::cmp_less(MicrosSince(*failing_since_), office_.terms().lease_us)) {
    return timer_.Start(kRetryInterval);
  }
  log::Warn("run {} will resume when its journal can be stored again: {}", lease_.run_id,
            MessageOf(status));
  Lose();
}

}  // namespace mog::durable
