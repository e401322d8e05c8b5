#pragma once

#include <functional>
#include <memory>

#include "daemon/loop/loop.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

// Runs `work`, which must own all that it uses, on the thread pool, and then `done` on the loop.
// Once cancelled, work that has not begun is skipped.
std::unique_ptr<Pending> InBackground(Loop& loop, std::function<Reply()> work,
                                      std::function<void(Reply)> done);

// The same for work that takes time in proportion to `bytes`. A small job stays on the loop, but
// `done` is still never called from inside this.
std::unique_ptr<Pending> Compute(Loop& loop, size_t bytes, std::function<Reply()> work,
                                 std::function<void(Reply)> done);

}  // namespace mog::providers
