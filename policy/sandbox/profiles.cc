// The worker's and the compiler's profiles are allow-lists that keep these invariants:
//
// - The process can compute, manage its own private memory and talk on its channel. It can name no
//   file, address or other process, and can get no new descriptor.
// - No call that takes PROT_EXEC is allowed, and no shared mapping can be made, so the code that
//   the process can run is the code that was mapped before it was confined.
// - A call from another architecture or ABI kills the process outright.
// - Any other call that is not listed is not carried out, and ends the process.
//
// That last action is SECCOMP_RET_TRAP and not SECCOMP_RET_KILL_PROCESS, because a killed process
// cannot say which call it made, and the alternatives that can (ptrace, a notification listener,
// the audit log) are missing from ordinary containers. The trap runs the handler in sandbox.cc,
// which names the call and dies. That handler cannot be replaced (sigaction never succeeds), reads
// no state of the process, and never returns. What is given up is only the report: code that first
// blocks SIGSYS or unmaps the handler or its stack still does not get its call, and the kernel
// kills it at that call or at the next forbidden one.

#include "policy/sandbox/profiles.h"

#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <initializer_list>

#include "policy/sandbox/gate.h"

namespace mog::sandbox {
namespace {

using Conditions = std::initializer_list<scmp_arg_cmp>;

// Compares only the low half, as the kernel does for an argument of type int.
constexpr scmp_arg_cmp IntIs(unsigned argument, uint32_t value) {
  return {argument, SCMP_CMP_MASKED_EQ, UINT32_MAX, value};
}

constexpr scmp_arg_cmp FlagsAre(unsigned argument, uint64_t required, uint64_t optional) {
  return {argument, SCMP_CMP_MASKED_EQ, ~optional, required};
}

class FilterBuilder {
 public:
  explicit FilterBuilder(uint32_t architecture) : context_(seccomp_init(SCMP_ACT_TRAP)) {
    Require(context_ != nullptr, Step::kBuildFilter);
    if (seccomp_arch_exist(context_, architecture) != 0) {
      Check(seccomp_arch_add(context_, architecture));
      Check(seccomp_arch_remove(context_, SCMP_ARCH_NATIVE));
    }
    Check(seccomp_attr_set(context_, SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_KILL_PROCESS));
  }
  FilterBuilder(const FilterBuilder&) = delete;
  FilterBuilder& operator=(const FilterBuilder&) = delete;
  ~FilterBuilder() { seccomp_release(context_); }

  void Allow(int call, Conditions conditions = {}) { Add(SCMP_ACT_ALLOW, call, conditions); }

  // For a call that a library makes and can do without.
  void Fail(int call, Conditions conditions = {}) { Add(SCMP_ACT_ERRNO(EPERM), call, conditions); }

  Filter Finish() {
    const int file = memfd_create("filter", MFD_CLOEXEC);
    Require(file >= 0, Step::kBuildFilter);
    Check(seccomp_export_bpf(context_, file));
    const off_t size = lseek(file, 0, SEEK_CUR);
    Require(size > 0, Step::kBuildFilter);
    Filter filter(size / sizeof(sock_filter));
    Require(pread(file, filter.data(), size, 0) == size, Step::kBuildFilter);
    close(file);
    return filter;
  }

 private:
  static void Check(int result) {
    errno = -result;
    Require(result == 0, Step::kBuildFilter);
  }

  void Add(uint32_t action, int call, Conditions conditions) {
    Check(seccomp_rule_add_array(context_, action, call, conditions.size(), conditions.begin()));
  }

  scmp_filter_ctx context_;
};

void AllowChannel(FilterBuilder& filter) {
  // Requests in and answers out. sendmsg and recvmsg could carry descriptors, so they stay out.
  for (const int call : {SCMP_SYS(read), SCMP_SYS(write), SCMP_SYS(writev)}) {
    filter.Allow(call, {IntIs(0, kChannelFd)});
  }
  // send and recv, for their flags. Neither is given an address.
  for (const int call : {SCMP_SYS(sendto), SCMP_SYS(recvfrom)}) {
    filter.Allow(call, {IntIs(0, kChannelFd), {4, SCMP_CMP_EQ, 0, 0}});
  }
}

void AllowPrivateMemory(FilterBuilder& filter) {
  constexpr uint64_t kReadWrite = PROT_READ | PROT_WRITE;
  constexpr uint64_t kPlacement = MAP_FIXED | MAP_NORESERVE | MAP_POPULATE | MAP_STACK;
  // Heaps and stacks, and their guard pages. mprotect stays out: nothing needs it.
  filter.Allow(SCMP_SYS(mmap),
               {FlagsAre(2, 0, kReadWrite), FlagsAre(3, MAP_PRIVATE | MAP_ANONYMOUS, kPlacement)});
  filter.Allow(SCMP_SYS(munmap));
  // malloc grows its main arena.
  filter.Allow(SCMP_SYS(brk));
  // Giving pages back, and taking many with one fault.
  for (const int advice : {MADV_DONTNEED, MADV_HUGEPAGE, MADV_POPULATE_WRITE}) {
    filter.Allow(SCMP_SYS(madvise), {IntIs(2, advice)});
  }
}

void AllowLibc(FilterBuilder& filter) {
  // The only way out.
  filter.Allow(SCMP_SYS(exit_group));
  // call_once wakes its waiters even when there is one thread.
  filter.Allow(SCMP_SYS(futex), {IntIs(1, FUTEX_WAKE_PRIVATE)});
  // The kernel itself makes this call to resume a wait after SIGSTOP and SIGCONT.
  filter.Allow(SCMP_SYS(restart_syscall));
  // abort() tries all of these and then faults, so that it reads as a crash and not as an escape.
  filter.Allow(SCMP_SYS(getpid));
  filter.Allow(SCMP_SYS(gettid));
  filter.Fail(SCMP_SYS(rt_sigprocmask), {IntIs(0, SIG_UNBLOCK)});
  filter.Fail(SCMP_SYS(rt_sigaction), {IntIs(0, SIGABRT)});
  filter.Fail(SCMP_SYS(tgkill), {IntIs(2, SIGABRT)});
  // The C and C++ libraries say why they abort.
  filter.Allow(SCMP_SYS(write), {IntIs(0, STDERR_FILENO)});
  filter.Allow(SCMP_SYS(writev), {IntIs(0, STDERR_FILENO)});
  // qsort asks how much memory there is, and malloc wants a random key.
  filter.Fail(SCMP_SYS(sysinfo));
  filter.Fail(SCMP_SYS(getrandom));
}

}  // namespace

Filter WorkerFilter(uint32_t architecture) {
  FilterBuilder filter(architecture);
  AllowChannel(filter);
  AllowPrivateMemory(filter);
  AllowLibc(filter);
  // It could move code to where the gate was. realloc copies instead.
  filter.Fail(SCMP_SYS(mremap));
  // The runtime returns from the handler of the timer that flushes output.
  filter.Allow(SCMP_SYS(rt_sigreturn));
  // The run's memory limit arrives after confinement. Without privilege a limit can only go down.
  filter.Allow(SCMP_SYS(prlimit64), {IntIs(0, 0), IntIs(1, RLIMIT_AS)});
  return filter.Finish();
}

// Even with the gate, a worker would gain nothing by these: it has no file to map, and its limits
// allow it no process and no descriptor.
Filter GateFilter(uint32_t architecture) {
  FilterBuilder filter(architecture);
  // The helper is handed a worker's channel and code file, and forks it or says why it cannot.
  filter.Allow(SCMP_SYS(recvmsg), {IntIs(0, kChannelFd)});
  filter.Allow(SCMP_SYS(clone), {FlagsAre(0, CLONE_PARENT | SIGCHLD, 0)});
  filter.Allow(SCMP_SYS(sendto), {{4, SCMP_CMP_EQ, 0, 0}});
  filter.Allow(SCMP_SYS(close));
  // The worker takes its channel, maps its code file and starts the timer that flushes output.
  filter.Allow(SCMP_SYS(dup3), {IntIs(1, kChannelFd)});
  filter.Allow(SCMP_SYS(mmap),
               {FlagsAre(2, PROT_READ | PROT_EXEC, 0), FlagsAre(3, MAP_PRIVATE | MAP_FIXED, 0)});
  filter.Allow(SCMP_SYS(setitimer), {IntIs(0, ITIMER_VIRTUAL)});
  // It ties its life to the daemon's, closes what it inherited and lowers its limits.
  filter.Allow(SCMP_SYS(prctl), {IntIs(0, PR_SET_PDEATHSIG), IntIs(1, SIGKILL)});
  filter.Allow(SCMP_SYS(getppid));
  filter.Allow(SCMP_SYS(close_range));
  filter.Allow(SCMP_SYS(prlimit64), {IntIs(0, 0)});
  return filter.Finish();
}

Filter HelperFilter() {
  const Filter elsewhere = WorkerFilter();
  const Filter at_gate = GateFilter();
  // libseccomp has no test of the instruction pointer. Each of its programs is whole: it checks
  // the architecture, and returns on every path.
  static_assert(std::endian::native == std::endian::little);
  constexpr uint32_t kLowHalf = offsetof(seccomp_data, instruction_pointer);
  const uint64_t gate = GateAddress();
  Filter filter = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, kLowHalf),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<uint32_t>(gate), 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, kLowHalf + sizeof(uint32_t)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<uint32_t>(gate >> 32), 0, 1),
      BPF_STMT(BPF_JMP | BPF_JA, static_cast<uint32_t>(elsewhere.size())),
  };
  filter.insert(filter.end(), elsewhere.begin(), elsewhere.end());
  filter.insert(filter.end(), at_gate.begin(), at_gate.end());
  return filter;
}

Filter CompilerFilter(uint32_t architecture) {
  FilterBuilder filter(architecture);
  AllowChannel(filter);
  AllowPrivateMemory(filter);
  AllowLibc(filter);
  // realloc moves a large block.
  filter.Allow(SCMP_SYS(mremap), {FlagsAre(3, 0, MREMAP_MAYMOVE)});
  // LLVM's timers, on a machine whose clock the vDSO cannot read.
  filter.Allow(SCMP_SYS(clock_gettime));
  // LLVM's error stream asks what kind of file it writes to.
  for (const int call : {SCMP_SYS(lseek), SCMP_SYS(fstat), SCMP_SYS(newfstatat), SCMP_SYS(ioctl)}) {
    filter.Fail(call, {IntIs(0, STDERR_FILENO)});
  }
  return filter.Finish();
}

}  // namespace mog::sandbox
