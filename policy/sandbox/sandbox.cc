#include "policy/sandbox/sandbox.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "policy/sandbox/gate.h"
#include "policy/sandbox/layers.h"
#include "policy/sandbox/profiles.h"

namespace mog::sandbox {
namespace {

constexpr uid_t kNobody = 65534;
constexpr size_t kSignalStackBytes = size_t{128} << 10;

void CloseOtherDescriptors() {
  if (ThroughGate(SYS_close_range, kChannelFd + 1, ~0U, 0) == 0) return;
  // Linux before 5.9.
  rlimit limit{};
  Require(errno == ENOSYS && ThroughGate(SYS_prlimit64, 0, RLIMIT_NOFILE, 0, &limit) == 0,
          Step::kCloseDescriptors);
  for (rlim_t fd = kChannelFd + 1; fd < limit.rlim_cur; ++fd) ThroughGate(SYS_close, fd);
}

void WipeEnvironment() {
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    explicit_bzero(*entry, strlen(*entry));
  }
  clearenv();
}

// A courtesy and not a wall: when memory runs out, the kernel should take this process first.
void VolunteerForOomKiller() {
  const int file = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
  if (file < 0) return;
  [[maybe_unused]] const ssize_t written = write(file, "1000", 4);
  close(file);
}

void DropPrivileges() {
  if (geteuid() == 0) {
    Require(setgroups(0, nullptr) == 0 && setresgid(kNobody, kNobody, kNobody) == 0 &&
                setresuid(kNobody, kNobody, kNobody) == 0,
            Step::kDropRoot);
  }
  // An ordinary user may have been given ambient capabilities.
  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
  __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {};
  Require(syscall(SYS_capset, &header, none) == 0, Step::kDropRoot);
}

void Forbid(__rlimit_resource resource) {
  const rlimit none{};
  Require(ThroughGate(SYS_prlimit64, 0, resource, &none, 0) == 0, Step::kResourceLimits);
}

void LimitAddressSpace(rlim_t bytes) {
  rlimit limit{};
  Require(getrlimit(RLIMIT_AS, &limit) == 0, Step::kResourceLimits);
  if (bytes < limit.rlim_max) limit.rlim_max = bytes;
  limit.rlim_cur = limit.rlim_max;
  Require(setrlimit(RLIMIT_AS, &limit) == 0, Step::kResourceLimits);
}

// Handles every right that this kernel knows, and grants none.
void ApplyLandlock() {
  const long version = LandlockVersion();
  if (version < 1) return;
  // Debian's headers stop at version 2. A kernel accepts a longer struct whose tail is zero.
  const int file_rights = version >= 5 ? 16 : version >= 3 ? 15 : version == 2 ? 14 : 13;
  const struct {
    uint64_t files;
    uint64_t tcp_bind_and_connect;
    uint64_t abstract_sockets_and_signals;
  } handled{(uint64_t{1} << file_rights) - 1, version >= 4 ? 3U : 0U, version >= 6 ? 3U : 0U};
  const long ruleset = syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0);
  Require(ruleset >= 0 && syscall(SYS_landlock_restrict_self, ruleset, 0) == 0, Step::kLandlock);
  close(static_cast<int>(ruleset));
}

// Goes through no table and reads no global, either of which the process may have overwritten.
[[gnu::always_inline]] inline void RawSystemCall(long number, long first, const void* second,
                                                 long third) {
#if defined(__x86_64__)
  asm volatile("syscall"
               : "+a"(number)
               : "D"(first), "S"(second), "d"(third)
               : "rcx", "r11", "memory");
#elif defined(__aarch64__)
  register long x8 asm("x8") = number;
  register long x0 asm("x0") = first;
  register const void* x1 asm("x1") = second;
  register long x2 asm("x2") = third;
  asm volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
#else
#error "The sandbox supports x86-64 and arm64"
#endif
}

[[gnu::no_stack_protector]] void ReportViolation(int, siginfo_t* info, void*) {
  if (info->si_code > 0) {
    const Verdict verdict{.step = Step::kRunning, .detail = info->si_syscall};
    RawSystemCall(SYS_write, kChannelFd, &verdict, sizeof verdict);
  }
  // SIGSYS is blocked here, so the kernel answers another forbidden call by killing the process.
  RawSystemCall(SYS_getppid, 0, nullptr, 0);
  __builtin_trap();
}

void InstallViolationHandler() {
  stack_t stack{};
  Require(sigaltstack(nullptr, &stack) == 0, Step::kViolationHandler);
  if (stack.ss_flags & SS_DISABLE) {
    stack = {.ss_sp = mmap(nullptr, kSignalStackBytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0),
             .ss_size = kSignalStackBytes};
    Require(stack.ss_sp != MAP_FAILED && sigaltstack(&stack, nullptr) == 0,
            Step::kViolationHandler);
  }
  struct sigaction action{};
  action.sa_sigaction = ReportViolation;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigfillset(&action.sa_mask);
  Require(sigaction(SIGSYS, &action, nullptr) == 0, Step::kViolationHandler);
}

// What children inherit. It still lets the process fork.
void Isolate(uint64_t address_space_bytes) {
  CloseOtherDescriptors();
  WipeEnvironment();
  VolunteerForOomKiller();
  DropPrivileges();
  // After the change of user, which resets it.
  Require(prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) == 0, Step::kHideMemory);
  Require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0, Step::kNoNewPrivileges);
  LimitAddressSpace(address_space_bytes);
  for (const auto resource : {RLIMIT_CORE, RLIMIT_MEMLOCK, RLIMIT_FSIZE}) Forbid(resource);
  ApplyLandlock();
  InstallViolationHandler();
}

void Load(const Filter& filter) {
  const sock_fprog program{.len = static_cast<unsigned short>(filter.size()),
                           .filter = const_cast<sock_filter*>(filter.data())};
  Require(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program) == 0, Step::kLoadFilter);
}

void Seal(pid_t parent) {
  // Forking and changing user both clear this, so it comes after them.
  Require(ThroughGate(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL) == 0, Step::kDieWithParent);
  if (ThroughGate(SYS_getppid) != parent) {
    errno = ESRCH;
    Require(false, Step::kDieWithParent);
  }
  CloseOtherDescriptors();
  Forbid(RLIMIT_NOFILE);
  Forbid(RLIMIT_NPROC);
}

}  // namespace

void ConfineHelper() {
  const Filter filter = HelperFilter();
  // Each worker bounds its own address space, once it knows its run's limit.
  Isolate(RLIM_INFINITY);
  Load(filter);
}

void ConfineWorker(pid_t parent) {
  Seal(parent);
  Require(RemoveGate(), Step::kRemoveGate);
}

void ConfineCompiler(uint64_t address_space_bytes) {
  const pid_t parent = getppid();
  const Filter filter = CompilerFilter();
  Isolate(address_space_bytes);
  Seal(parent);
  Load(filter);
}

}  // namespace mog::sandbox
