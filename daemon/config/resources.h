// What the daemon's container, or its systemd unit, lets it use.

#pragma once

#include <cstdint>
#include <string>

namespace mog::config {

struct Config;

struct Resources {
  // Rounded up.
  uint64_t cpus = 1;
  // Each of these is 0 if nothing sets a limit.
  uint64_t memory_bytes = 0;
  uint64_t processes = 0;
  uint64_t descriptors = 0;
  // The folder of the control group that sets `memory_bytes`, and which version it is.
  std::string memory_group;
  bool unified = false;
};

// The least that the process's control groups and their ancestors, its CPU affinity and its
// resource limits allow. `root` goes before /proc and /sys.
Resources FindResources(const std::string& root = "");

// Sets the defaults that depend on the size of the machine.
void FitDefaults(const Resources& resources, Config& config);

}  // namespace mog::config
