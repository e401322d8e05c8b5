#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/pools/helper.h"
#include "daemon/process/child.h"
#include "daemon/wire/channel.h"
#include "mog/ipc/worker.pb.h"

namespace mog::pools {

// One confined process, which runs one module. Destroying it kills the process. Loop thread only.
class Worker final : private wire::Channel::Listener {
 public:
  enum class Fault {
    // It tried something that the runtime never does.
    kViolation,
    // It sent a frame larger than the run allows.
    kOversizedFrame,
    // It was killed to keep the daemon's container within its memory.
    kEvicted,
    // It could not be confined, crashed, or was killed from outside.
    kDied,
    // Only before OnReady.
    kNotForked,
  };

  // Each function may destroy the worker. Nothing follows OnFault.
  class Observer {
   public:
    // Only before Dispatch.
    virtual void OnReady(Worker& worker) {}
    virtual void OnFrame(Worker& worker, std::string_view frame) = 0;
    virtual void OnFault(Worker& worker, Fault fault, std::string message) = 0;

   protected:
    ~Observer() = default;
  };

  Worker(uv_loop_t* loop, Helper::Berth berth, Observer& observer);

  // Whether the worker is ready by now, found without waiting to be told. If so, OnReady is not
  // called.
  bool ProbeReady();
  // Otherwise nothing is reported until Dispatch.
  void Listen() { channel_.SetPaused(false); }

  // Makes `image` the worker's code and sends `start`. From now on it reports to `observer`.
  absl::Status Dispatch(std::string_view image, const ipc::ToWorker& start, size_t max_frame,
                        Observer& observer);

  wire::Channel& channel() { return channel_; }
  const process::Child& process() const { return *process_; }
  // Since Dispatch.
  std::chrono::microseconds CpuTime() const { return process_->CpuTime() - cpu_before_; }

 private:
  void OnFrame(std::string_view frame) override;
  void OnOversizedFrame() override;
  void OnVerdict(const sandbox::Verdict& verdict) override;
  void OnClosed() override;
  bool Adopt(pid_t pid);
  void ReportExit();

  Observer* observer_;
  wire::Channel channel_;
  Fd code_file_;
  std::optional<process::Child> process_;
  std::chrono::microseconds cpu_before_{};
  bool greeted_ = false;
  bool closed_ = false;
};

}  // namespace mog::pools
