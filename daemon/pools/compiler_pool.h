#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/pools/compiler.h"

namespace mog::pools {

// Warm compilers. Once one has seen a principal's source it serves only that principal, so that a
// subverted compiler can neither read nor poison another's scripts. Loop thread only.
class CompilerPool final : private Compiler::Observer {
 public:
  struct Options {
    size_t max_processes;
    // How many of them one principal may keep busy.
    size_t max_per_owner;
    // Whether to keep an unused one warm, for a principal that has none.
    bool keep_spare;
    int niceness;
    std::chrono::milliseconds time;
  };

  struct Job {
    std::string owner;
    std::shared_ptr<const ipc::CompileRequest> request;
    // Once this expires, the job is not started.
    std::weak_ptr<const void> wanted;
    // May be called before Submit returns. It may not be called at all if `wanted` expires.
    std::function<void(absl::StatusOr<ipc::CompileResponse>)> done;
  };

  using Greeted = std::function<void(const absl::StatusOr<const ipc::CompilerReady*>&)>;

  struct Stats {
    size_t processes;
    size_t busy;
    size_t queued;
    uint64_t jobs;
  };

  CompilerPool(uv_loop_t* loop, std::string program, Options options);

  void set_options(const Options& options);
  Stats stats() const;

  // What compilers say of themselves: at once, unless the first is still starting.
  void Greeting(Greeted greeted);
  // Starts a compiler if there is none.
  void Warm();
  void Submit(Job job);
  // Ends the idle compilers of a principal that no longer exists.
  void Forget(const std::string& owner);

 private:
  struct Slot {
    std::unique_ptr<Compiler> compiler;
    // Empty until its first job.
    std::string owner;
    std::optional<Job> job;
  };
  using Slots = std::list<Slot>;

  void OnReady(Compiler& compiler, ipc::CompilerReady ready) override;
  void OnResponse(Compiler& compiler, ipc::CompileResponse response) override;
  void OnLost(Compiler& compiler, absl::Status why) override;

  void Schedule();
  bool StartNextJob();
  size_t CompilersLacking() const;
  size_t Busy(const std::string& owner) const;
  Slots::iterator FindIdle(const std::string& owner);
  Slots::iterator SlotOf(const Compiler& compiler);
  bool Spawn();
  void FailWaiting(const absl::Status& status);

  uv_loop_t* loop_;
  std::string program_;
  Options options_;
  // The least recently used comes first.
  Slots slots_;
  std::list<Job> queue_;
  std::optional<ipc::CompilerReady> greeting_;
  std::vector<Greeted> awaiting_greeting_;
  // While active, compilers are started only on demand, so that a lasting fault is no busy loop.
  Timer backoff_;
  int failed_starts_ = 0;
  uint64_t jobs_ = 0;
};

}  // namespace mog::pools
