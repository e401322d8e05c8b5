// Asks the kernel what becomes of system calls under one of the profiles.
//
//   probe_calls worker|compiler|gate
//     Each line of input is "64" or "32", a call's number and six arguments. A newly confined
//     process makes the call, and a line of output says "returned N", "named N" (a violation),
//     "exited" or "signal N". `gate` is a worker that has somehow got its gate back, and uses it.
//   probe_calls worker|compiler|gate ARCHITECTURE
//     Writes the filter itself, as built for "x86_64" or "aarch64".

#include <seccomp.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "policy/sandbox/gate.h"
#include "policy/sandbox/profiles.h"
#include "policy/sandbox/sandbox.h"
#include "tests/containment/payload.h"

namespace mog::sandbox {
namespace {

struct Probe {
  int width;
  long number;
  std::array<long, 6> arguments;
};

long Make(std::string_view profile, const Probe& probe) {
#if defined(__x86_64__)
  if (probe.width == 32) return Call32(probe.number);
#endif
  if (profile == "gate") {
    const long result = ThroughGate(probe.number, probe.arguments);
    return result == -1 ? -errno : result;
  }
  const auto [a, b, c, d, e, f] = probe.arguments;
  return Call(probe.number, a, b, c, d, e, f);
}

// Has munmap succeed and do nothing.
void KeepGate() {
  scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
  if (seccomp_rule_add(filter, SCMP_ACT_ERRNO(0), SCMP_SYS(munmap), 0) != 0 ||
      seccomp_load(filter) != 0) {
    abort();
  }
}

void Confine(std::string_view profile) {
  if (profile == "compiler") return ConfineCompiler(RLIM_INFINITY);
  if (profile == "gate") KeepGate();
  const pid_t parent = getppid();
  ConfineHelper();
  ConfineWorker(parent);
}

[[noreturn]] void BeProbed(std::string_view profile, int channel, const Probe& probe) {
  dup2(channel, kChannelFd);
  Confine(profile);
  const long result = Make(profile, probe);
  _exit(write(kChannelFd, &result, sizeof result) < 0);
}

void Report(std::string_view profile, const Probe& probe) {
  int ends[2] = {-1, -1};
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  const pid_t pid = fork();
  if (pid == 0) BeProbed(profile, ends[1], probe);
  close(ends[1]);
  int status = 0;
  waitpid(pid, &status, 0);
  union {
    long result = 0;
    Verdict verdict;
  } said;
  const ssize_t size = read(ends[0], &said, sizeof said);
  close(ends[0]);
  if (size == sizeof said.result) {
    printf("returned %ld\n", said.result);
  } else if (size == sizeof said.verdict && said.verdict.step == Step::kRunning) {
    printf("named %d\n", said.verdict.detail);
  } else if (WIFSIGNALED(status)) {
    printf("signal %d\n", WTERMSIG(status));
  } else {
    puts(size == 0 ? "exited" : Describe(said.verdict).c_str());
  }
}

int Main(int argc, char** argv) {
  if (argc < 2) return 64;
  const std::string_view profile = argv[1];
  if (argc > 2) {
    const auto build = profile == "worker" ? WorkerFilter
                       : profile == "gate" ? GateFilter
                                           : CompilerFilter;
    const Filter filter = build(seccomp_arch_resolve_name(argv[2]));
    return fwrite(filter.data(), sizeof filter[0], filter.size(), stdout) == 0;
  }
  Probe probe{};
  auto& [a, b, c, d, e, f] = probe.arguments;
  while (scanf("%d %ld %ld %ld %ld %ld %ld %ld", &probe.width, &probe.number, &a, &b, &c, &d, &e,
               &f) == 8) {
    Report(profile, probe);
  }
  return 0;
}

}  // namespace
}  // namespace mog::sandbox

int main(int argc, char** argv) { return mog::sandbox::Main(argc, argv); }
