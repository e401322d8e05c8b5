// Runs a program in which one system call fails with EPERM.
//
//   failing_call NAME[:INDEX=VALUE] PROGRAM [ARGUMENT...]

#include <seccomp.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

int main(int argc, char** argv) {
  if (argc < 3) return 64;
  char name[64] = {};
  unsigned index = 0;
  unsigned value = 0;
  const bool has_condition = sscanf(argv[1], "%63[^:]:%u=%u", name, &index, &value) == 3;
  const scmp_arg_cmp condition{index, SCMP_CMP_MASKED_EQ, UINT32_MAX, value};
  scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
  if (seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(EPERM), seccomp_syscall_resolve_name(name),
                             has_condition, &condition) != 0 ||
      seccomp_load(filter) != 0) {
    return 71;
  }
  execv(argv[2], argv + 2);
  return 127;
}
