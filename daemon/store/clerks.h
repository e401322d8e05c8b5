#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "daemon/loop/loop.h"
#include "policy/status.h"

namespace mog::store {

// Threads that use the database on the loop's behalf. They are not libuv's, so that slow files and
// name lookups cannot hold up a lease. Errands start in order, but may end in any.
class Clerks {
 public:
  explicit Clerks(Loop& loop) : loop_(loop) {}
  ~Clerks() { Stop(); }

  // Waits for the errands that have been sent. Send no more.
  void Stop();

  // Calls `work` on a clerk's thread, and later `done` with its result on the loop's.
  template <typename Work, typename Done>
  void Send(Work work, Done done) {
    auto result = std::make_shared<decltype(work())>();
    Queue({[result, work = std::move(work)] { *result = work(); },
           [result, done = std::move(done)] { done(std::move(*result)); }});
  }

  // Fails if so many errands wait that no client should add one.
  absl::Status backlog() const;

 private:
  struct Errand {
    std::function<void()> work;
    std::function<void()> done;
  };

  void Queue(Errand errand);
  void Work();

  Loop& loop_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Errand> errands_;
  size_t idle_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
  Lifetime lifetime_;
};

}  // namespace mog::store
