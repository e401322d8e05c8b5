#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/loop/clock.h"
#include "daemon/store/clerks.h"
#include "daemon/store/durable_runs.h"

namespace mog::stored {
class Entry;
}

namespace mog::durable {

// Holds one lease, and stores that run's journal under it: in batches, in order, one at a time. A
// batch ends with a turn of the loop, so a call that is answered at once, such as a log line, is
// stored whole or not at all. It outlives its author, until the last batch is stored. Loop thread
// only.
class Scribe : public std::enable_shared_from_this<Scribe> {
 public:
  // What scribes work with. It outlives them.
  struct Office {
    Loop& loop;
    store::Clerks& clerks;
    store::DurableRuns& runs;
    std::function<store::Terms()> terms;
    // Something has been stored for this run.
    std::function<void(const std::string& run_id)> changed;
    // The lease has been given up or lost.
    std::function<void(const store::Lease&)> ended;
    // The daemon is stopping, so a batch that fails is not tried again.
    bool closing = false;
  };

  class Author {
   public:
    // A mog.stored.Spending.
    virtual std::string Spending() const = 0;
    // Nothing more can be stored, so the author must stop at once.
    virtual void OnLeaseLost() = 0;

   protected:
    ~Author() = default;
  };

  Scribe(Office& office, const store::ClaimedRun& run);

  const store::Lease& lease() const { return lease_; }
  void set_author(Author* author) { author_ = author; }

  void Add(const stored::Entry& entry, std::string_view encoded);
  // `done` is called later, when all that was added is stored, unless the lease ends first.
  void Commit(std::function<void()> done);
  // Stores the rest and gives the lease up. The author hears no more.
  void Close(store::Release release);
  void Lose();

 private:
  void Schedule();
  void Write();
  void OnWritten(const absl::Status& status);

  Office& office_;
  const store::Lease lease_;
  Author* author_ = nullptr;
  int64_t position_;
  std::string spending_;
  store::Batch next_;
  std::vector<std::function<void()>> next_waiters_;
  // On its way, or to be tried again.
  std::shared_ptr<const store::Batch> sent_;
  std::vector<std::function<void()>> sent_waiters_;
  std::optional<Clock::time_point> failing_since_;
  Timer timer_;
  bool closed_ = false;
  bool ended_ = false;
};

}  // namespace mog::durable
