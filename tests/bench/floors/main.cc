// What the machine itself costs, with nothing of mogd's but its system call filter. It is a small
// static program, like the process that forks workers.
//
//   bench_floors fork PROCESSES   prints forks a second, of that many forking at once
//   bench_floors socket           prints the microseconds of a round trip to another process

#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "policy/sandbox/profiles.h"

namespace mog::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kForks = 1000;
constexpr int kRoundTrips = 10'000;

double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

void ReapOne() {
  int status = 0;
  if (wait(&status) < 0 || status != 0) abort();
}

[[noreturn]] void ForkFilterExitAndReap(sandbox::Filter filter) {
  const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) abort();
  for (int i = 0; i < kForks; ++i) {
    if (fork() == 0) _exit(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program) != 0);
    ReapOne();
  }
  _exit(0);
}

double ForksPerSecond(int processes) {
  const sandbox::Filter filter = sandbox::WorkerFilter();
  const Clock::time_point start = Clock::now();
  for (int i = 0; i < processes; ++i) {
    if (fork() == 0) ForkFilterExitAndReap(filter);
  }
  for (int i = 0; i < processes; ++i) ReapOne();
  return processes * kForks / SecondsSince(start);
}

double RoundTripMicros() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) abort();
  char bytes[16] = {};
  const auto receive = [&](int fd) { return read(fd, bytes, sizeof bytes) == sizeof bytes; };
  const auto send = [&](int fd) { return write(fd, bytes, sizeof bytes) == sizeof bytes; };
  if (fork() == 0) {
    close(ends[0]);
    while (receive(ends[1]) && send(ends[1])) {
    }
    _exit(0);
  }
  const Clock::time_point start = Clock::now();
  for (int i = 0; i < kRoundTrips; ++i) {
    if (!send(ends[0]) || !receive(ends[0])) abort();
  }
  const double seconds = SecondsSince(start);
  close(ends[0]);
  ReapOne();
  return seconds * 1e6 / kRoundTrips;
}

}  // namespace
}  // namespace mog::bench

int main(int argc, char** argv) {
  const bool forks = argc == 3 && std::string_view(argv[1]) == "fork";
  printf("%f\n", forks ? mog::bench::ForksPerSecond(atoi(argv[2])) : mog::bench::RoundTripMicros());
}
