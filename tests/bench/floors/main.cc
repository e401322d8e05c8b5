// What the machine itself costs, with nothing of mogd's but its system call filter. It is a small
// static program, like the process that forks workers.
//
//   bench_floors fork PROCESSES   prints forks a second, of that many forking at once
//   bench_floors work PROCESSES   the same, if each child is also handed code and answers
//   bench_floors socket           prints the microseconds of a round trip to another process

#include <linux/seccomp.h>
#include <sys/mman.h>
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

bool Load(const sock_fprog& filter) {
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter) == 0;
}

void ForkFilterExitAndReap(const sock_fprog& filter) {
  if (fork() == 0) _exit(Load(filter) ? 0 : 1);
  ReapOne();
}

// The least that any worker does: it maps a file for its code, confines itself, is told when the
// code is there, reads a byte of that and answers.
void HandOverAndReap(const sock_fprog& filter) {
  constexpr int kChannel = sandbox::kChannelFd;
  const int code = memfd_create("code", 0);
  int ends[2];
  char byte = 0;
  if (code < 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) abort();
  if (fork() == 0) {
    const void* image = mmap(nullptr, 1, PROT_READ | PROT_EXEC, MAP_PRIVATE, code, 0);
    const bool done = dup2(ends[1], kChannel) == kChannel &&
                      close_range(kChannel + 1, ~0U, 0) == 0 && Load(filter) &&
                      read(kChannel, &byte, 1) == 1 && write(kChannel, image, 1) == 1;
    _exit(done ? 0 : 1);
  }
  close(ends[1]);
  if (write(code, "x", 1) != 1 || write(ends[0], "s", 1) != 1) abort();
  if (read(ends[0], &byte, 1) != 1 || byte != 'x') abort();
  close(code);
  close(ends[0]);
  ReapOne();
}

double PerSecond(void (*job)(const sock_fprog&), int processes) {
  sandbox::Filter filter = sandbox::WorkerFilter();
  const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) abort();
  const Clock::time_point start = Clock::now();
  for (int i = 0; i < processes; ++i) {
    if (fork() != 0) continue;
    for (int round = 0; round < kForks; ++round) job(program);
    _exit(0);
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
  namespace bench = mog::bench;
  const bool works = argc == 3 && std::string_view(argv[1]) == "work";
  const auto job = works ? bench::HandOverAndReap : bench::ForkFilterExitAndReap;
  printf("%f\n", argc == 3 ? bench::PerSecond(job, atoi(argv[2])) : bench::RoundTripMicros());
}
