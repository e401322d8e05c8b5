// Keeps a control group below its memory limit, because the kernel's way of doing so may be to kill
// the whole container, as it is on Kubernetes.
//
// Runs are admitted by what is in use and not by the sum of their limits, since most use a
// thousandth of theirs. So as memory gets short, first few more are admitted, and then whatever
// holds the most is ended. The guard looks again before every CPU, writing at full speed, could
// have filled what is left.
//
// A victim frees its memory only when it gets a turn on a CPU, so until it has, all other children
// are stopped.

#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "daemon/loop/clock.h"
#include "daemon/loop/fd.h"
#include "daemon/loop/loop.h"

namespace mog::process {

// Loop thread only.
class MemoryGuard {
 public:
  struct Options {
    // The control group's folder, and whether it is of version 2.
    std::string group;
    bool unified;
    uint64_t limit_bytes;
    // How many can write at once, which a quota does not lower.
    uint64_t cpus;
    // Called when tight() changes, and ten times a second while it holds.
    std::function<void()> on_pressure;
    // Ends the run for which the daemon itself holds the most. False if there is none.
    std::function<bool()> shed;
  };

  MemoryGuard(uv_loop_t* loop, Options options);

  // Whether few more runs should be admitted.
  bool tight() const { return tight_; }
  uint64_t evictions() const { return evictions_; }
  // Without the page cache, which the kernel takes back by itself.
  uint64_t UsedBytes() const;

 private:
  void Check();
  // False if there is nothing to end, or to wait for.
  bool Free(uint64_t bytes);
  void SetFrozen(bool frozen);

  const Options options_;
  const Fd usage_;
  const Fd statistics_;
  Timer timer_;
  bool frozen_ = false;
  bool tight_ = false;
  Clock::time_point reported_;
  uint64_t evictions_ = 0;
};

}  // namespace mog::process
