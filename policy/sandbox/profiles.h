// The system calls that each kind of confined process may make.

#pragma once

#include <linux/filter.h>

#include <cstdint>
#include <vector>

#include "policy/sandbox/verdict.h"

namespace mog::sandbox {

// A seccomp program.
using Filter = std::vector<sock_filter>;

// `architecture` is one of libseccomp's tokens, of which 0 stands for this machine's.
Filter WorkerFilter(uint32_t architecture = 0);
Filter GateFilter(uint32_t architecture = 0);
Filter CompilerFilter(uint32_t architecture = 0);

// For the process that forks workers, which inherit it: GateFilter for a call through this
// process's gate, and WorkerFilter for any other.
Filter HelperFilter();

}  // namespace mog::sandbox
