// The system calls that each kind of confined process may make.

#pragma once

#include <linux/filter.h>

#include <vector>

#include "policy/sandbox/verdict.h"

namespace mog::sandbox {

// A seccomp program. Building one takes longer than loading it, so it is built once.
using Filter = std::vector<sock_filter>;

Filter WorkerFilter();
Filter CompilerFilter();

}  // namespace mog::sandbox
