// The daemon's child processes. Loop thread only.

#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/loop/fd.h"
#include "daemon/loop/loop.h"
#include "policy/status.h"

namespace mog::process {

struct Command {
  // The program and its arguments. A program without a slash is looked for in the daemon's PATH.
  std::vector<std::string> arguments;
  // "NAME=value". Nothing is inherited.
  std::vector<std::string> environment;
  // The child's descriptor i is the daemon's descriptors[i], or /dev/null for -1. It gets no other.
  std::vector<int> descriptors = {-1, -1, -1};
  // Empty for the daemon's own.
  std::string directory;
  // Whether killing the child also kills the processes that it has started.
  bool kill_descendants = true;
};

struct Exit {
  // 0 if it exited by itself, with `code`.
  int signal = 0;
  int code = 0;
  // The daemon killed it, to stay within its container's memory.
  bool evicted = false;

  // "was killed by SIGKILL" or "exited with status 1".
  std::string Describe() const;
};

// What a process has resident that no file backs.
uint64_t AnonymousBytes(pid_t pid);

// Destroying a child kills it. It is reaped either way.
class Child {
 public:
  using OnExit = std::function<void(const Exit&)>;

  // The child leads a new process group, so a terminal's Ctrl-C does not reach it.
  // `on_exit` may destroy the child.
  static absl::StatusOr<std::unique_ptr<Child>> Spawn(const Command& command, OnExit on_exit);
  // Whether `pid` is a child that has not been reaped. Once it has, the number may be a stranger's.
  static bool Exists(pid_t pid);
  // Those that have not been reaped.
  static std::vector<Child*> All();

  // Adopts a child that Exists, such as one that another process made with CLONE_PARENT.
  Child(pid_t pid, OnExit on_exit);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  pid_t pid() const { return pid_; }
  const std::optional<Exit>& exit() const { return exit_; }
  // While it runs on another core, this may lag by one tick of the scheduler.
  std::chrono::microseconds CpuTime() const;
  uint64_t AnonymousBytes() const { return exit_ ? 0 : process::AnonymousBytes(pid_); }
  // The most that it has had resident.
  uint64_t PeakBytes() const;
  // Lets every process of ordinary priority go first, if the kernel permits the change.
  void Demote(int niceness) const;
  void Kill() const;
  // Kills it for the `bytes` of memory that it holds.
  void Evict(uint64_t bytes);
  uint64_t evicted_bytes() const { return evicted_bytes_; }

 private:
  friend class Reaper;

  pid_t pid_;
  bool kill_group_ = false;
  uint64_t evicted_bytes_ = 0;
  OnExit on_exit_;
  std::optional<Exit> exit_;
  std::chrono::microseconds final_cpu_{};
  uint64_t final_peak_bytes_ = 0;
};

// Reaps every child, including the orphans that PID 1 inherits. There is one, made before any
// thread is started, and it outlives every Child.
class Reaper {
 public:
  explicit Reaper(uv_loop_t* loop);
  ~Reaper();

 private:
  friend class Child;
  void Reap();

  Fd signals_;
  Watch watch_;
  std::unordered_map<pid_t, Child*> children_;
};

// Blocks `signals` in this thread and those that it starts, and gives a descriptor that reads them.
Fd CatchSignals(std::initializer_list<int> signals);

}  // namespace mog::process
