#include "policy/sandbox/layers.h"

#include <linux/landlock.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <system_error>

namespace mog::sandbox {
namespace {

std::string Unless(bool works) {
  if (works) return "";
  if (errno == EPERM || errno == EACCES) return "a container or another sandbox forbids it";
  if (errno == ENOSYS || errno == EINVAL || errno == EOPNOTSUPP) {
    return "the kernel lacks it, or a container hides it";
  }
  return std::generic_category().message(errno);
}

bool HasSeccomp() {
  uint32_t action = SECCOMP_RET_KILL_PROCESS;
  // A kernel that would load a filter gets as far as reading it.
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, nullptr) != 0 && errno == EFAULT &&
         syscall(SYS_seccomp, SECCOMP_GET_ACTION_AVAIL, 0, &action) == 0;
}

}  // namespace

long LandlockVersion() {
  return syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
}

std::vector<Layer> SurveyLayers() {
  rlimit limit{};
  int signal = 0;
  return {{"seccomp", true, Unless(HasSeccomp())},
          {"no_new_privs", true, Unless(prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) >= 0)},
          {"rlimits", true, Unless(getrlimit(RLIMIT_AS, &limit) == 0)},
          {"parent-death-signal", true, Unless(prctl(PR_GET_PDEATHSIG, &signal) == 0)},
          {"uid-drop", false, geteuid() == 0 ? "" : "only root has a user to give up"},
          {"landlock", false, Unless(LandlockVersion() >= 1)}};
}

}  // namespace mog::sandbox
