// gRPC 1.51 never accepts another connection on a listener once accept4 has failed there,
// even if only for want of a descriptor. It has no hook for that, so this takes the place of the C
// library's function, and reports a passing fault as "no connection yet".

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <mutex>

#include "daemon/log/log.h"
#include "daemon/loop/clock.h"
#include "daemon/loop/fd.h"

namespace mog {
namespace {

constexpr std::chrono::seconds kLogInterval{1};

int Accept(int listener, sockaddr* address, socklen_t* size, int flags) {
  return static_cast<int>(syscall(SYS_accept4, listener, address, size, flags));
}

bool IsShortage(int error) {
  return error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM;
}

// A listener is not reported ready again for the connections that already wait on it. So a spare
// descriptor is given up to hang up on them, which tells their clients to try again.
class Shedder {
 public:
  void Prepare() {
    const std::lock_guard lock(mutex_);
    if (!spare_) spare_ = Fd(open("/dev/null", O_RDONLY | O_CLOEXEC));
  }

  void Shed(int listener, int error) {
    const std::lock_guard lock(mutex_);
    if (Clock::now() >= next_log_) {
      log::Error("cannot accept a connection: {}", strerror(error));
      next_log_ = Clock::now() + kLogInterval;
    }
    spare_ = Fd();
    while (Fd(Accept(listener, nullptr, nullptr, SOCK_CLOEXEC))) {
    }
  }

 private:
  std::mutex mutex_;
  Fd spare_;
  Clock::time_point next_log_;
};

}  // namespace
}  // namespace mog

extern "C" int accept4(int listener, sockaddr* address, socklen_t* size, int flags) {
  // Never destroyed, since other threads may accept while the process exits.
  static auto* const shedder = new mog::Shedder;
  shedder->Prepare();
  int connection = -1;
  do {
    connection = mog::Accept(listener, address, size, flags);
  } while (connection < 0 && errno == ECONNABORTED);
  if (connection >= 0 || !mog::IsShortage(errno)) return connection;
  shedder->Shed(listener, errno);
  shedder->Prepare();
  errno = EAGAIN;
  return -1;
}
