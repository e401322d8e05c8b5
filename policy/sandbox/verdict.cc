#include "policy/sandbox/verdict.h"

#include <seccomp.h>
#include <sysexits.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <memory>
#include <system_error>

#include "policy/sandbox/layers.h"

namespace mog::sandbox {
namespace {

const char* Purpose(Step step) {
  switch (step) {
    case Step::kBuildFilter:
      return "build the seccomp filter";
    case Step::kTakeDescriptors:
      return "take its channel and code file";
    case Step::kCloseDescriptors:
      return "close inherited descriptors";
    case Step::kMapModule:
      return "map the module's memory";
    case Step::kPrepareRuntime:
      return "prepare the runtime";
    case Step::kDropRoot:
      return "give up root";
    case Step::kHideMemory:
      return "forbid core dumps and tracing";
    case Step::kNoNewPrivileges:
      return "set no_new_privs";
    case Step::kResourceLimits:
      return "set resource limits";
    case Step::kLandlock:
      return "apply Landlock";
    case Step::kViolationHandler:
      return "install the SIGSYS handler";
    case Step::kDieWithParent:
      return "arrange to die with the daemon";
    case Step::kLoadFilter:
      return "load the seccomp filter";
    case Step::kRemoveGate:
      return "give up the calls that made it";
    case Step::kRunning:
      break;
  }
  return "complete an unknown step";
}

// For the steps that fail because of where the daemon runs.
std::string Advice(Step step) {
  switch (step) {
    case Step::kDropRoot:
      return ". Run mogd as an ordinary user";
    case Step::kBuildFilter:
    case Step::kNoNewPrivileges:
    case Step::kLoadFilter:
      return ". " + std::string(kElsewhere);
    default:
      return "";
  }
}

std::string SystemCallName(int number) {
  const std::unique_ptr<char, decltype(&free)> name(
      seccomp_syscall_resolve_num_arch(SCMP_ARCH_NATIVE, number), free);
  return name ? name.get() : "number " + std::to_string(number);
}

}  // namespace

void Require(bool succeeded, Step step) {
  if (succeeded) return;
  const Verdict verdict{.step = step, .detail = errno};
  [[maybe_unused]] const ssize_t sent = write(kChannelFd, &verdict, sizeof verdict);
  _exit(EX_OSERR);
}

std::string Describe(const Verdict& verdict) {
  if (verdict.step == Step::kRunning) {
    return "made the forbidden system call " + SystemCallName(verdict.detail);
  }
  return std::string("could not ") + Purpose(verdict.step) + ": " +
         std::generic_category().message(verdict.detail) + Advice(verdict.step);
}

}  // namespace mog::sandbox
