#include "policy/state_dir.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <utility>

namespace mog::policy {

std::string DefaultStateDir() {
  constexpr std::pair<const char*, const char*> kPlaces[] = {
      {"MOG_STATE_DIR", ""}, {"XDG_STATE_HOME", "/mogd"}, {"HOME", "/.local/state/mogd"}};
  for (const auto& [variable, below] : kPlaces) {
    const char* value = getenv(variable);
    if (value != nullptr && *value != '\0') return std::string(value) + below;
  }
  return kSystemStateDir;
}

std::string AdminSocketIn(const std::string& state_dir) { return state_dir + "/admin.sock"; }

absl::Status CheckSocketPath(const std::string& path) {
  constexpr size_t kLongest = sizeof(sockaddr_un::sun_path) - 1;
  if (path.size() <= kLongest) return absl::OkStatus();
  return Invalid("{}: the path of a socket may have at most {} bytes", path, kLongest);
}

int ProbeSocket(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const int result = connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address);
  const int error = result == 0 || errno == EAGAIN ? 0 : errno;
  close(probe);
  return error;
}

}  // namespace mog::policy
