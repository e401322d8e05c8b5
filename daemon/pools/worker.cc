#include "daemon/pools/worker.h"

#include <csignal>
#include <cstring>

namespace mog::pools {

Worker::Worker(uv_loop_t* loop, pid_t pid, Fd socket, Fd code_file, Observer& observer)
    : observer_(&observer),
      channel_(loop, std::move(socket), 0, *this),
      code_file_(std::move(code_file)),
      process_(pid, [this](const process::Exit&) { ReportExit(); }) {}

absl::Status Worker::Dispatch(std::string_view image, const ipc::ToWorker& start, size_t max_frame,
                              Observer& observer) {
  observer_ = &observer;
  const Fd code_file = std::move(code_file_);
  while (!image.empty()) {
    const ssize_t written = write(code_file.get(), image.data(), image.size());
    if (written < 0) return Failed("cannot hand the module to a worker: {}", strerror(errno));
    image.remove_prefix(written);
  }
  cpu_before_ = process_.CpuTime();
  channel_.set_max_frame(max_frame);
  channel_.Send(start);
  return absl::OkStatus();
}

void Worker::OnFrame(std::string_view frame) { observer_->OnFrame(*this, frame); }

void Worker::OnOversizedFrame() {
  observer_->OnFault(*this, Fault::kOversizedFrame, "the worker sent an oversized message");
}

void Worker::OnVerdict(const sandbox::Verdict& verdict) {
  // Every step was done before Dispatch, so a later claim that one failed is the module's own.
  const bool violation = verdict.step == sandbox::Step::kRunning || !code_file_;
  observer_->OnFault(*this, violation ? Fault::kViolation : Fault::kDied,
                     "the worker " + sandbox::Describe(verdict));
}

void Worker::OnClosed() {
  closed_ = true;
  ReportExit();
}

// The exit and the end of the channel come in either order, and the channel may still hold the
// run's result.
void Worker::ReportExit() {
  if (!closed_ || !process_.exit()) return;
  const process::Exit& exit = *process_.exit();
  if (exit.signal == SIGSYS) {
    return observer_->OnFault(*this, Fault::kViolation,
                              "the worker made a forbidden system call that could not be named");
  }
  observer_->OnFault(*this, exit.evicted ? Fault::kEvicted : Fault::kDied,
                     "the worker " + exit.Describe());
}

}  // namespace mog::pools
