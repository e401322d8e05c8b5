// Confines the calling process, which must have one thread. It needs no privilege and no namespace.
//
// None of the steps can fail unnoticed: if one does, the process sends a Verdict and exits.

#pragma once

#include <sys/types.h>

#include <cstdint>

#include "policy/sandbox/verdict.h"

namespace mog::sandbox {

// The first half of a worker's confinement, which the process that forks workers does for them. It
// closes every descriptor above kChannelFd, wipes the environment, gives up root, new privileges,
// core dumps and (with Landlock) all files, installs the handler that reports a forbidden call, and
// loads the filter. An alternate signal stack that is already set is kept.
void ConfineHelper();

// The second half. It ties the process's life to the thread of `parent` that started it, closes
// every descriptor above kChannelFd, forbids new descriptors and processes, and removes the gate.
void ConfineWorker(pid_t parent);

// The same steps, with the compiler's profile. `address_space_bytes` counts everything that is
// mapped, the program and its stacks included.
void ConfineCompiler(uint64_t address_space_bytes);

}  // namespace mog::sandbox
