#include "daemon/process/child.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>
#include <ctime>
#include <fstream>

namespace mog::process {
namespace {

using std::chrono::microseconds;

// A process has one SIGCHLD, so it has one reaper.
Reaper* reaper = nullptr;

std::vector<char*> Pointers(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

class SpawnPlan {
 public:
  explicit SpawnPlan(const Command& command) {
    posix_spawn_file_actions_init(&actions_);
    const int count = static_cast<int>(command.descriptors.size());
    for (int target = 0; target < count; ++target) Give(command.descriptors[target], target, count);
    posix_spawn_file_actions_addclosefrom_np(&actions_, count);
    if (!command.directory.empty()) {
      posix_spawn_file_actions_addchdir_np(&actions_, command.directory.c_str());
    }

    posix_spawnattr_init(&attributes_);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes_, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes_, &signals);
    posix_spawnattr_setflags(
        &attributes_, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
  }
  SpawnPlan(const SpawnPlan&) = delete;
  SpawnPlan& operator=(const SpawnPlan&) = delete;
  ~SpawnPlan() {
    posix_spawnattr_destroy(&attributes_);
    posix_spawn_file_actions_destroy(&actions_);
  }

  // Gives 0 or an errno.
  int Start(const Command& command, pid_t& pid) const {
    if (error_ != 0) return error_;
    return posix_spawnp(&pid, command.arguments.at(0).c_str(), &actions_, &attributes_,
                        Pointers(command.arguments).data(), Pointers(command.environment).data());
  }

 private:
  void Give(int source, int target, int count) {
    if (source < 0) {
      posix_spawn_file_actions_addopen(&actions_, target, "/dev/null", O_RDWR, 0);
      return;
    }
    // A copy above all the targets cannot be overwritten before its turn.
    copies_.emplace_back(fcntl(source, F_DUPFD_CLOEXEC, count));
    if (!copies_.back()) error_ = errno;
    posix_spawn_file_actions_adddup2(&actions_, copies_.back().get(), target);
  }

  posix_spawn_file_actions_t actions_;
  posix_spawnattr_t attributes_;
  std::vector<Fd> copies_;
  int error_ = 0;
};

microseconds ToDuration(const timeval& time) {
  return std::chrono::seconds(time.tv_sec) + microseconds(time.tv_usec);
}

}  // namespace

uint64_t AnonymousBytes(pid_t pid) {
  uint64_t size = 0;
  uint64_t resident = 0;
  uint64_t shared = 0;
  std::ifstream(fmt::format("/proc/{}/statm", pid)) >> size >> resident >> shared;
  return (resident - std::min(shared, resident)) * getpagesize();
}

std::string Exit::Describe() const {
  if (evicted) return "held the most memory when the daemon's container ran short, and was ended";
  if (signal == 0) return fmt::format("exited with status {}", code);
  const char* name = sigabbrev_np(signal);
  return name ? fmt::format("was killed by SIG{}", name)
              : fmt::format("was killed by signal {}", signal);
}

absl::StatusOr<std::unique_ptr<Child>> Child::Spawn(const Command& command, OnExit on_exit) {
  pid_t pid = 0;
  if (const int error = SpawnPlan(command).Start(command, pid); error != 0) {
    return Failed("cannot start {}: {}", command.arguments[0], strerror(error));
  }
  auto child = std::make_unique<Child>(pid, std::move(on_exit));
  child->kill_group_ = command.kill_descendants;
  return child;
}

bool Child::Exists(pid_t pid) {
  siginfo_t info;
  return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

std::vector<Child*> Child::All() {
  std::vector<Child*> children;
  for (const auto& [pid, child] : reaper->children_) children.push_back(child);
  return children;
}

Child::Child(pid_t pid, OnExit on_exit) : pid_(pid), on_exit_(std::move(on_exit)) {
  reaper->children_[pid] = this;
}

Child::~Child() {
  if (exit_) return;
  Kill();
  reaper->children_.erase(pid_);
}

microseconds Child::CpuTime() const {
  clockid_t clock = 0;
  timespec time{};
  if (exit_ || clock_getcpuclockid(pid_, &clock) != 0 || clock_gettime(clock, &time) != 0) {
    return final_cpu_;
  }
  return std::chrono::seconds(time.tv_sec) + microseconds(time.tv_nsec / 1000);
}

uint64_t Child::PeakBytes() const {
  if (exit_) return final_peak_bytes_;
  std::ifstream status(fmt::format("/proc/{}/status", pid_));
  uint64_t kilobytes = 0;
  for (std::string word; kilobytes == 0 && status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return kilobytes << 10;
}

void Child::Demote(int niceness) const {
  if (!exit_) setpriority(PRIO_PROCESS, pid_, niceness);
}

void Child::Kill() const {
  if (!exit_) kill(kill_group_ ? -pid_ : pid_, SIGKILL);
}

void Child::Evict(uint64_t bytes) {
  evicted_bytes_ = bytes;
  Kill();
}

Fd CatchSignals(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) sigaddset(&set, signal);
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  return Fd(signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK));
}

Reaper::Reaper(uv_loop_t* loop)
    : signals_(CatchSignals({SIGCHLD})), watch_(loop, signals_.get(), [this](int) { Reap(); }) {
  // If it was inherited as ignored, the kernel would discard every exit status.
  signal(SIGCHLD, SIG_DFL);
  reaper = this;
  watch_.WaitFor(UV_READABLE);
}

Reaper::~Reaper() { reaper = nullptr; }

void Reaper::Reap() {
  signalfd_siginfo ignored;
  [[maybe_unused]] const ssize_t size = read(signals_.get(), &ignored, sizeof ignored);
  int status = 0;
  rusage usage{};
  for (pid_t pid = 0; (pid = wait4(-1, &status, WNOHANG, &usage)) > 0;) {
    const auto entry = children_.extract(pid);
    if (!entry) continue;
    Child& child = *entry.mapped();
    const Exit exit{.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
                    .code = WIFEXITED(status) ? WEXITSTATUS(status) : 0,
                    .evicted = child.evicted_bytes_ != 0};
    child.exit_ = exit;
    child.final_cpu_ = ToDuration(usage.ru_utime) + ToDuration(usage.ru_stime);
    child.final_peak_bytes_ = static_cast<uint64_t>(usage.ru_maxrss) << 10;
    if (const Child::OnExit on_exit = std::move(child.on_exit_)) on_exit(exit);
  }
}

}  // namespace mog::process
