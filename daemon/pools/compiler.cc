#include "daemon/pools/compiler.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <cstring>

#include "daemon/wire/decode.h"
#include "policy/text.h"
#include "policy/units.h"

namespace mog::pools {
namespace {

// The largest image, and as much again for the rest.
constexpr size_t kMaxResponseBytes = size_t{128} << 20;
constexpr size_t kMaxLastWordsBytes = 1024;
constexpr std::chrono::seconds kStartTime{30};
// A busy machine is no fault of the script, so the bound is on CPU time. But a compiler that has
// not got that much in this many times as long is taken to be stuck.
constexpr int kMaxOvertime = 10;

}  // namespace

absl::StatusOr<std::unique_ptr<Compiler>> Compiler::Start(uv_loop_t* loop,
                                                          const std::string& program, int niceness,
                                                          Observer& observer) {
  int channel[2] = {-1, -1};
  int errors[2] = {-1, -1};
  const bool opened = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) == 0 &&
                      pipe2(errors, O_CLOEXEC) == 0;
  Fd ends[] = {Fd(channel[0]), Fd(errors[0]), Fd(channel[1]), Fd(errors[1])};
  if (!opened) return Failed("cannot start {}: {}", program, strerror(errno));

  std::unique_ptr<Compiler> compiler(
      new Compiler(loop, std::move(ends[0]), std::move(ends[1]), observer));
  const process::Command command{.arguments = {program},
                                 .descriptors = {-1, -1, errors[1], channel[1]}};
  const auto on_exit = [self = compiler.get()](const process::Exit&) { self->ReportExit(); };
  MOG_ASSIGN_OR_RETURN(compiler->process_, process::Child::Spawn(command, on_exit));
  if (niceness > 0) compiler->process_->Demote(niceness);
  compiler->StartClock(kStartTime);
  return compiler;
}

Compiler::Compiler(uv_loop_t* loop, Fd socket, Fd errors, Observer& observer)
    : observer_(observer),
      channel_(loop, std::move(socket), kMaxResponseBytes, *this),
      errors_(std::move(errors)),
      errors_watch_(loop, errors_.get(), [this](int) { ReadErrors(); }),
      clock_(loop, [this] { CheckClock(); }) {
  errors_watch_.WaitFor(UV_READABLE);
}

void Compiler::Compile(const ipc::CompileRequest& request, std::chrono::milliseconds time) {
  busy_ = true;
  nesting_ = request.max_nesting();
  last_words_.clear();
  channel_.Send(request);
  StartClock(time);
}

void Compiler::OnFrame(std::string_view frame) {
  clock_.Stop();
  const wire::Bounds bounds{.nesting = nesting_, .decoded_bytes = 2 * kMaxResponseBytes};
  if (!ready_) {
    ipc::CompilerReady ready;
    ready_ = wire::Decode(frame, bounds, ready) == wire::Decoded::kOk;
    if (ready_) return observer_.OnReady(*this, std::move(ready));
  } else if (std::exchange(busy_, false)) {
    ipc::CompileResponse response;
    if (wire::Decode(frame, bounds, response) == wire::Decoded::kOk) {
      return observer_.OnResponse(*this, std::move(response));
    }
  }
  observer_.OnLost(*this, Failed("the compiler broke its protocol"));
}

void Compiler::OnOversizedFrame() {
  observer_.OnLost(*this, Failed("the compiler's answer is too large"));
}

void Compiler::OnVerdict(const sandbox::Verdict& verdict) {
  observer_.OnLost(*this, Failed("the compiler {}", sandbox::Describe(verdict)));
}

void Compiler::OnClosed() {
  closed_ = true;
  ReportExit();
}

void Compiler::ReportExit() {
  if (!closed_ || !process_->exit()) return;
  ReadErrors();
  const std::string said = policy::Printable(policy::Trim(last_words_));
  observer_.OnLost(*this, Failed("the compiler {}{}{}", process_->exit()->Describe(),
                                 said.empty() ? "" : ": ", said));
}

void Compiler::ReadErrors() {
  char buffer[4096];
  const ssize_t size = read(errors_.get(), buffer, sizeof buffer);
  if (size == 0) errors_watch_.WaitFor(0);
  if (size <= 0) return;
  last_words_.append(buffer, std::min<size_t>(size, kMaxLastWordsBytes - last_words_.size()));
}

void Compiler::StartClock(std::chrono::milliseconds time) {
  time_ = time;
  overtime_ = 0;
  cpu_before_ = process_->CpuTime();
  clock_.Start(time);
}

void Compiler::CheckClock() {
  if (process_->CpuTime() - cpu_before_ < time_ * 9 / 10 && ++overtime_ < kMaxOvertime) {
    return clock_.Start(time_);
  }
  const std::string time = policy::FormatAmount(time_.count(), policy::Unit::kMilliseconds);
  if (!ready_) return observer_.OnLost(*this, Failed("the compiler did not start in {}", time));
  observer_.OnLost(*this, absl::DeadlineExceededError(
                              fmt::format("compiling took more than the limit of {}", time)));
}

}  // namespace mog::pools
