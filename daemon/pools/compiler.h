#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "daemon/process/child.h"
#include "daemon/wire/channel.h"
#include "mog/ipc/compiler.pb.h"

namespace mog::pools {

// One mog-compiler process. Destroying it kills the process. Loop thread only.
class Compiler final : private wire::Channel::Listener {
 public:
  // Each function may destroy the compiler.
  class Observer {
   public:
    virtual void OnReady(Compiler& compiler, ipc::CompilerReady ready) = 0;
    virtual void OnResponse(Compiler& compiler, ipc::CompileResponse response) = 0;
    // The compiler is of no more use. DEADLINE_EXCEEDED means that it took too long.
    virtual void OnLost(Compiler& compiler, absl::Status why) = 0;

   protected:
    ~Observer() = default;
  };

  static absl::StatusOr<std::unique_ptr<Compiler>> Start(uv_loop_t* loop,
                                                         const std::string& program, int niceness,
                                                         Observer& observer);

  bool ready() const { return ready_; }

  // One at a time, once it is ready. `time` bounds its CPU time.
  void Compile(const ipc::CompileRequest& request, std::chrono::milliseconds time);

 private:
  Compiler(uv_loop_t* loop, Fd socket, Fd errors, Observer& observer);

  void OnFrame(std::string_view frame) override;
  void OnOversizedFrame() override;
  void OnVerdict(const sandbox::Verdict& verdict) override;
  void OnClosed() override;
  void ReportExit();
  void ReadErrors();
  void StartClock(std::chrono::milliseconds time);
  void CheckClock();

  Observer& observer_;
  wire::Channel channel_;
  // Its standard error, which could otherwise forge lines in the daemon's log.
  Fd errors_;
  Watch errors_watch_;
  std::string last_words_;
  std::unique_ptr<process::Child> process_;
  Timer clock_;
  std::chrono::milliseconds time_{};
  std::chrono::microseconds cpu_before_{};
  int overtime_ = 0;
  uint64_t nesting_ = 0;
  bool ready_ = false;
  bool busy_ = false;
  bool closed_ = false;
};

}  // namespace mog::pools
