#include "daemon/pools/worker.h"

#include <csignal>
#include <cstring>
#include <utility>

namespace mog::pools {

Worker::Worker(uv_loop_t* loop, Helper::Berth berth, Observer& observer)
    : observer_(&observer),
      channel_(loop, std::move(berth.socket), sizeof(pid_t), *this, /*paused=*/true),
      code_file_(std::move(berth.code_file)) {}

// The frame is left unread, because reading it would wake the worker, for nothing.
bool Worker::ProbeReady() {
  pid_t pid = 0;
  return channel_.PeekFrame({reinterpret_cast<char*>(&pid), sizeof pid}) && Adopt(pid);
}

bool Worker::Adopt(pid_t pid) {
  if (pid <= 0 || !process::Child::Exists(pid)) return false;
  process_.emplace(pid, [this](const process::Exit&) { ReportExit(); });
  return true;
}

absl::Status Worker::Dispatch(std::string_view image, const ipc::ToWorker& start, size_t max_frame,
                              Observer& observer) {
  observer_ = &observer;
  const Fd code_file = std::move(code_file_);
  while (!image.empty()) {
    const ssize_t written = write(code_file.get(), image.data(), image.size());
    if (written < 0) return Failed("cannot hand the module to a worker: {}", strerror(errno));
    image.remove_prefix(written);
  }
  cpu_before_ = process_->CpuTime();
  channel_.set_max_frame(max_frame);
  channel_.SiftTensors(*ipc::FromWorker::descriptor());
  channel_.Send(start);
  Listen();
  return absl::OkStatus();
}

void Worker::OnFrame(std::string_view frame) {
  if (std::exchange(greeted_, true)) return observer_->OnFrame(*this, frame);
  if (process_) return;
  pid_t pid = 0;
  frame.copy(reinterpret_cast<char*>(&pid), sizeof pid);
  if (pid < 0) {
    return observer_->OnFault(*this, Fault::kNotForked,
                              fmt::format("cannot start a worker: {}", strerror(-pid)));
  }
  // If it is gone already, its channel is about to say so.
  if (Adopt(pid)) observer_->OnReady(*this);
}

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
  if (!process_) return observer_->OnFault(*this, Fault::kDied, "the worker died as it started");
  closed_ = true;
  ReportExit();
}

// The exit and the end of the channel come in either order, and the channel may still hold the
// run's result.
void Worker::ReportExit() {
  if (!closed_ || !process_->exit()) return;
  const process::Exit& exit = *process_->exit();
  if (exit.signal == SIGSYS) {
    return observer_->OnFault(*this, Fault::kViolation,
                              "the worker made a forbidden system call that could not be named");
  }
  observer_->OnFault(*this, exit.evicted ? Fault::kEvicted : Fault::kDied,
                     "the worker " + exit.Describe());
}

}  // namespace mog::pools
