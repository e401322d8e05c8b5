// Confines the calling process, which must have one thread. It needs no privilege and no namespace.
//
// None of the steps can fail unnoticed: if one does, the process sends a Verdict and exits.

#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <vector>

#include "policy/sandbox/profiles.h"

namespace mog::sandbox {

// The first half of confinement, which children inherit and which still lets the process fork.
// It closes every descriptor above kChannelFd, wipes the environment, gives up root, new
// privileges, core dumps and (with Landlock) all files, limits the address space, and installs
// the handler that reports a forbidden call. An alternate signal stack that is already set is kept.
void Isolate(uint64_t address_space_bytes);

// Adds to the filters that the process has. It must be isolated.
void Load(const Filter& filter);

// The second half. It ties the process's life to the thread of `parent` that started it, closes
// every descriptor above kChannelFd, forbids new descriptors, files and processes, and loads the
// filter.
void Seal(const Filter& filter, pid_t parent);

// Both halves, with the compiler's profile. `address_space_bytes` counts everything that is mapped,
// the program and its stacks included.
void ConfineCompiler(uint64_t address_space_bytes);

// The names of the layers that confine a process started from this one.
std::vector<std::string> ActiveLayers();

}  // namespace mog::sandbox
