#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "daemon/process/child.h"

namespace mog::pools {

// The process that forks workers, as runtime/worker/main.cc describes it. Destroying it kills the
// process, but no worker. Loop thread only.
class Helper {
 public:
  // The daemon's ends of what a worker is born with.
  struct Berth {
    Fd socket;
    Fd code_file;
  };

  // `on_lost` may destroy the helper.
  static absl::StatusOr<std::unique_ptr<Helper>> Start(uv_loop_t* loop, const std::string& program,
                                                       std::function<void()> on_lost);
  Helper(uv_loop_t* loop, Fd socket, std::unique_ptr<process::Child> process,
         std::function<void()> on_lost);

  // Has up to `count` workers forked, and at least one. Each one's socket will tell how that went.
  absl::StatusOr<std::vector<Berth>> Order(size_t count);

  // Such as "could not give up root: Operation not permitted". Empty if it has said nothing.
  std::string LastWords();

 private:
  void SendOrder(const std::vector<int>& descriptors);

  Fd socket_;
  Watch watch_;
  std::unique_ptr<process::Child> process_;
};

}  // namespace mog::pools
