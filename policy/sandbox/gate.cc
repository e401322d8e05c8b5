#include "policy/sandbox/gate.h"

#include <sys/mman.h>

#include <cerrno>

// The section is as long as the architecture's largest page, so that nothing else shares one.
#if defined(__x86_64__)
#define MOG_GATE_SIZE "4096"
#define MOG_GATE_CALL "mov %rcx, %r10; mov 8(%rsp), %rax; syscall"
#elif defined(__aarch64__)
#define MOG_GATE_SIZE "65536"
#define MOG_GATE_CALL "mov x8, x6; svc 0"
#else
#error "The sandbox supports x86-64 and arm64"
#endif

asm(".pushsection .gate, \"ax\"\n"
    ".balign " MOG_GATE_SIZE
    "\n"
    "mog_gate: " MOG_GATE_CALL
    "\n"
    "mog_gate_called: ret\n"
    ".balign " MOG_GATE_SIZE
    "\n"
    "mog_gate_end:\n"
    ".popsection");

#pragma GCC visibility push(hidden)
extern "C" long mog_gate(long, long, long, long, long, long, long number);
extern "C" const char mog_gate_called[];
extern "C" const char mog_gate_end[];
#pragma GCC visibility pop

namespace mog::sandbox {

long ThroughGate(long number, const std::array<long, 6>& arguments) {
  constexpr long kMaxErrno = 4095;
  const auto [a, b, c, d, e, f] = arguments;
  const long result = mog_gate(a, b, c, d, e, f, number);
  if (result >= 0 || result < -kMaxErrno) return result;
  errno = static_cast<int>(-result);
  return -1;
}

uint64_t GateAddress() { return reinterpret_cast<uint64_t>(mog_gate_called); }

bool RemoveGate() {
  char* start = reinterpret_cast<char*>(mog_gate);
  return munmap(start, mog_gate_end - start) == 0;
}

}  // namespace mog::sandbox
