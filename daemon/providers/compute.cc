#include "daemon/providers/compute.h"

namespace mog::providers {
namespace {

// About a millisecond of decoding or parsing.
constexpr size_t kSmallJobBytes = 64 << 10;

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
