#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "daemon/config/service.h"
#include "daemon/loop/loop.h"
#include "daemon/store/store.h"

namespace mog::audit {

// Sets the record's time, and bounds and cleans the text in it that came from outside.
void Stamp(v1::AuditRecord& record);

// Writes records in batches, in order, on a thread of its own. A batch that fails is tried again.
// Any thread may use it.
class Log {
 public:
  // Without a store, as in a private daemon, nothing is recorded.
  Log(Loop& loop, store::Store* store, config::Audit retention);
  // Writes what is left.
  ~Log();

  bool enabled() const { return store_ != nullptr; }
  void set_retention(config::Audit retention);

  // The record is written soon.
  void Append(v1::AuditRecord record);
  // The record is written now. `done` is called later, on the loop's thread.
  void Commit(v1::AuditRecord record, std::function<void(absl::Status)> done);
  // Blocks until all earlier records are written, or cannot be.
  void Flush();

  // Why the last batch failed, or that the writer is far behind. Append is then not to be trusted.
  absl::Status health() const;
  // Fails only if no more work should be taken on: too many records are unwritten, or the replica
  // has lost touch with the store.
  absl::Status backlog() const;

 private:
  using Waiter = std::function<void(const absl::Status&)>;

  void Write();
  bool WriteBatch(std::unique_lock<std::mutex>& lock);

  Loop& loop_;
  store::Store* const store_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  config::Audit retention_;
  std::vector<v1::AuditRecord> pending_;
  std::vector<Waiter> waiters_;
  absl::Status failure_;
  uint64_t dropped_ = 0;
  bool stopping_ = false;
  std::thread writer_;
};

}  // namespace mog::audit
