#include "clients/mog/private_daemon.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <vector>

#include "clients/cli/command.h"

namespace mog::cli {
namespace {

constexpr int kConnectionFd = 3;

// Gives an errno value. The daemon gets a process group of its own, so that Ctrl-C reaches only
// this process, which then cancels the run.
int Spawn(std::vector<std::string> arguments, int socket, pid_t& pid) {
  std::vector<char*> argv;
  for (std::string& argument : arguments) {
    argv.push_back(argument.data());
  }
  argv.push_back(nullptr);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, socket, kConnectionFd);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error = posix_spawn(&pid, argv[0], &files, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivateDaemon>> PrivateDaemon::Start(const std::string& config) {
  std::error_code ignored;
  const std::string program =
      std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename("mogd");
  std::vector<std::string> arguments = {program, "--private", "--connection-fd",
                                        std::to_string(kConnectionFd)};
  if (!config.empty()) {
    arguments.insert(arguments.end(), {"--config", config});
  }
  int sockets[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, sockets) != 0) {
    return Failed("cannot make a socket: {}", std::strerror(errno));
  }
  pid_t pid = 0;
  const int error = Spawn(std::move(arguments), sockets[1], pid);
  close(sockets[1]);
  if (error != 0) {
    close(sockets[0]);
    return Failed("cannot start {}: {}; install it beside mog, or give --server", program,
                  std::strerror(error));
  }
  return std::make_unique<PrivateDaemon>(pid, sockets[0]);
}

PrivateDaemon::~PrivateDaemon() { Stop(); }

int PrivateDaemon::Stop() {
  std::call_once(stopped_, [this] {
    kill(pid_, SIGTERM);
    while (waitpid(pid_, &status_, 0) < 0 && errno == EINTR) {
    }
  });
  return status_;
}

absl::Status PrivateDaemon::ExplainLoss() {
  const int status = Stop();
  if (WIFSIGNALED(status)) {
    return Failed("the private mogd died: {}", strsignal(WTERMSIG(status)));
  }
  if (WEXITSTATUS(status) == kExitBadConfig) {
    return absl::FailedPreconditionError("the configuration was refused");
  }
  return Failed("the private mogd stopped with status {}", WEXITSTATUS(status));
}

}  // namespace mog::cli
