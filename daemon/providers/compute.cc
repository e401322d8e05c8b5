#include "daemon/providers/compute.h"

#include <atomic>

namespace mog::providers {
namespace {

// About a millisecond of decoding or parsing.
constexpr size_t kSmallJobBytes = 64 << 10;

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

}  // namespace

std::unique_ptr<Pending> InBackground(Loop& loop, std::function<Reply()> work,
                                      std::function<void(Reply)> done) {
  auto owner = std::make_unique<JobOwner>(std::move(work), std::move(done));
  Offload(loop.get(), [job = owner->job] { job->Work(); }, [job = owner->job] { job->Done(); });
  return owner;
}

std::unique_ptr<Pending> Compute(Loop& loop, size_t bytes, std::function<Reply()> work,
                                 std::function<void(Reply)> done) {
  if (bytes > kSmallJobBytes) {
    return InBackground(loop, std::move(work), std::move(done));
  }
  auto owner = std::make_unique<JobOwner>(std::move(work), std::move(done));
  loop.Post([job = owner->job] {
    job->Work();
    job->Done();
  });
  return owner;
}

}  // namespace mog::providers
