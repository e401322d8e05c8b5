// A server that is the daemon's child, with one message a line on its standard input and output.

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <deque>

#include "daemon/loop/clock.h"
#include "daemon/process/child.h"
#include "daemon/providers/mcp/parting.h"
#include "daemon/providers/mcp/transport.h"
#include "policy/text.h"

namespace mog::providers::mcp {
namespace {

constexpr size_t kReadBytes = 64 << 10;
constexpr size_t kKeptComplaintBytes = 16 << 10;
constexpr size_t kShownComplaintBytes = 400;
// More than a socket's buffer holds.
constexpr int kLastReads = 64;
constexpr std::chrono::seconds kGrace{2};
constexpr std::chrono::milliseconds kLookInterval{2};

// Our ends of the child's standard input, output and error.
using Ends = std::array<Fd, 3>;

// The daemon's other variables may be secrets.
std::vector<std::string> EnvironmentFor(const config::McpServer& server) {
  config::Strings variables = server.env;
  for (const char* name : {"HOME", "LANG", "LOGNAME", "PATH", "TMPDIR", "USER"}) {
    if (const char* value = std::getenv(name)) {
      variables.try_emplace(name, value);
    }
  }
  std::vector<std::string> environment;
  for (const auto& [name, value] : variables) {
    environment.push_back(fmt::format("{}={}", name, value));
  }
  return environment;
}

// Whether anything was there. At the end of the stream, it stops watching.
bool ReadSome(const Fd& fd, Watch& watch, std::string& into) {
  char chunk[kReadBytes];
  const ssize_t count = recv(fd.get(), chunk, sizeof chunk, MSG_DONTWAIT);
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
    watch.WaitFor(0);
  }
  into.append(chunk, std::max<ssize_t>(count, 0));
  return count > 0;
}

// The server's input has been closed. It gets time to end by itself, and more after SIGTERM.
class Dismissal final : public Parting {
 public:
  Dismissal(Loop& loop, std::unique_ptr<process::Child> child, Ends ends)
      : child_(std::move(child)), ends_(std::move(ends)), timer_(loop.get(), [this] { Look(); }) {
    timer_.Start({});
  }

 private:
  // It is the whole group that counts, since a launcher such as npx may end before its server.
  void Look() {
    const auto waited = Clock::now() - began_;
    const bool is_late = waited > 2 * kGrace;
    const bool is_asked = (waited > kGrace || child_->exit()) && !std::exchange(asked_, true);
    if (kill(-child_->pid(), is_late ? SIGKILL : is_asked ? SIGTERM : 0) != 0 || is_late) {
      End();
    } else {
      timer_.Start(kLookInterval);
    }
  }

  std::unique_ptr<process::Child> child_;
  // Open, so that its last words do not fail.
  Ends ends_;
  Timer timer_;
  const Clock::time_point began_ = Clock::now();
  bool asked_ = false;
};

class Stdio final : public Transport {
 public:
  Stdio(Loop& loop, const config::Config& config, Ends ends, Listener& listener)
      : loop_(loop),
        config_(config),
        listener_(listener),
        ends_(std::move(ends)),
        input_(loop.get(), ends_[0].get(), [this](int) { Flush(); }),
        output_(loop.get(), ends_[1].get(), [this](int) { ReadMessages(); }),
        errors_(loop.get(), ends_[2].get(), [this](int) { ReadComplaints(); }) {
    output_.WaitFor(UV_READABLE);
    errors_.WaitFor(UV_READABLE);
  }

  ~Stdio() override {
    if (child_ && !child_->exit()) {
      shutdown(ends_[0].get(), SHUT_WR);
      Parting::Keep(std::make_unique<Dismissal>(loop_, std::move(child_), std::move(ends_)));
    }
  }

  absl::Status Spawn(const process::Command& command) {
    const auto on_exit = [this, alive = lifetime_.Observe()](const process::Exit& exit) {
      if (!alive.expired()) {
        OnExit(exit);
      }
    };
    MOG_ASSIGN_OR_RETURN(child_, process::Child::Spawn(command, on_exit));
    return absl::OkStatus();
  }

  void Send(Outgoing message) override {
    if (unsent_bytes_ > config_.ceilings.call_bytes()) {
      Close(Failed("the server has stopped reading"));
      return;
    }
    unsent_bytes_ += unsent_.emplace_back(std::move(message.json += '\n')).size();
    Flush();
  }

  void Confirm(const std::string&, std::string json) override { Send({.json = std::move(json)}); }

 private:
  void Flush() {
    while (!unsent_.empty()) {
      const std::string_view rest = std::string_view(unsent_.front()).substr(sent_offset_);
      const ssize_t count = send(ends_[0].get(), rest.data(), rest.size(), MSG_NOSIGNAL);
      if (count < 0) {
        // After any other error, its exit will say why.
        input_.WaitFor(errno == EAGAIN || errno == EINTR ? UV_WRITABLE : 0);
        return;
      }
      unsent_bytes_ -= count;
      sent_offset_ += count;
      if (sent_offset_ == unsent_.front().size()) {
        unsent_.pop_front();
        sent_offset_ = 0;
      }
    }
    input_.WaitFor(0);
  }

  bool ReadMessages() {
    const size_t searched = partial_.size();
    if (closed_ || !ReadSome(ends_[1], output_, partial_)) {
      return false;
    }
    size_t start = 0;
    for (size_t end = partial_.find('\n', searched); end != std::string::npos;
         end = partial_.find('\n', start)) {
      listener_.OnMessage(partial_.substr(start, end - start));
      start = end + 1;
    }
    partial_.erase(0, start);
    if (partial_.size() > config_.ceilings.call_bytes()) {
      Close(Failed("the server sent a line longer than the ceiling for call_bytes"));
    } else if (partial_.empty() && partial_.capacity() > 4 * kReadBytes) {
      partial_.shrink_to_fit();
    }
    return true;
  }

  bool ReadComplaints() {
    const bool some = ReadSome(ends_[2], errors_, complaints_);
    complaints_.erase(0, complaints_.size() - std::min(complaints_.size(), kKeptComplaintBytes));
    return some;
  }

  void OnExit(const process::Exit& exit) {
    for (int i = 0; i < kLastReads; ++i) {
      if (!ReadMessages() && !ReadComplaints()) {
        break;
      }
    }
    // Before it is cut, because half of a secret would not be recognised.
    config_.secrets.Redact(complaints_);
    std::string_view last = policy::Trim(complaints_);
    last.remove_prefix(last.size() - std::min(last.size(), kShownComplaintBytes));
    Close(Failed("the server {}{}{}", exit.Describe(),
                 last.empty() ? "" : "; it last wrote: ", policy::Printable(last)));
  }

  void Close(absl::Status why) {
    output_.WaitFor(0);
    if (!std::exchange(closed_, true)) {
      listener_.OnClosed(std::move(why));
    }
  }

  Loop& loop_;
  const config::Config& config_;
  Listener& listener_;
  Ends ends_;
  Watch input_;
  Watch output_;
  Watch errors_;
  std::unique_ptr<process::Child> child_;
  std::deque<std::string> unsent_;
  size_t sent_offset_ = 0;
  size_t unsent_bytes_ = 0;
  // An incomplete line.
  std::string partial_;
  // The end of its standard error.
  std::string complaints_;
  bool closed_ = false;
  Lifetime lifetime_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> StartStdio(Loop& loop, const config::Config& config,
                                                      const config::McpServer& server,
                                                      Transport::Listener& listener) {
  process::Command command{.arguments = server.command,
                           .environment = EnvironmentFor(server),
                           .directory = server.directory};
  Ends ours;
  Ends theirs;
  for (size_t i = 0; i < ours.size(); ++i) {
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0) {
      return Failed("the daemon is out of file descriptors");
    }
    ours[i] = Fd(pair[0]);
    theirs[i] = Fd(pair[1]);
    command.descriptors[i] = pair[1];
  }
  auto transport = std::make_unique<Stdio>(loop, config, std::move(ours), listener);
  MOG_RETURN_IF_ERROR(transport->Spawn(command));
  return transport;
}

}  // namespace mog::providers::mcp
