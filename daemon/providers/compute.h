#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "daemon/loop/loop.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

// Work for another thread, and what the loop does with its reply.
struct Job {
  void Work() {
    if (!cancelled) {
      reply = work();
    }
  }

  void Done() {
    if (!cancelled) {
      done(std::move(reply));
    }
  }

  std::function<Reply()> work;
  std::function<void(Reply)> done;
  Reply reply;
  std::atomic<bool> cancelled = false;
};

struct JobOwner final : Pending {
  JobOwner(std::function<Reply()> work, std::function<void(Reply)> done) {
    job->work = std::move(work);
    job->done = std::move(done);
  }
  ~JobOwner() override { job->cancelled = true; }

  std::shared_ptr<Job> job = std::make_shared<Job>();
};

// Runs `work`, which must own all that it uses, on the thread pool, and then `done` on the loop.
// Once cancelled, work that has not begun is skipped.
std::unique_ptr<Pending> InBackground(Loop& loop, std::function<Reply()> work,
                                      std::function<void(Reply)> done);

// The same for work that takes time in proportion to `bytes`. A small job stays on the loop, but
// `done` is still never called from inside this.
std::unique_ptr<Pending> Compute(Loop& loop, size_t bytes, std::function<Reply()> work,
                                 std::function<void(Reply)> done);

}  // namespace mog::providers
